"use strict";
// The file goes as the request's body, so that the server can refuse it as it streams.
document.getElementById("upload")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const [file] = document.getElementById("file").files;
  const { mostBytes, tooLarge } = event.target.dataset;
  const say = (textContent, className = "") =>
    Object.assign(document.getElementById("upload-state"), { textContent, className });
  if (file.size > mostBytes) return say(tooLarge, "error");
  say(`Reading ${file.name} ...`);
  const query = new URLSearchParams({ name: file.name, table: document.getElementById("table").value });
  try {
    const response = await fetch(`/files?${query}`, { method: "PUT", body: file });
    if (response.ok) location.assign(await response.text());
    else say(await response.text(), "error");
  } catch {
    say("It could not be sent. Check that the workbench is running, and choose the file again.", "error");
  }
});

// A run's progress is fetched until it has ended, and through any restart of the workbench.
async function follow(progress) {
  let shown;
  for (;;) {
    const response = await fetch(progress.dataset.from).catch(() => null);
    if (response && response.status !== 200) return location.reload();
    const html = response ? await response.text() : "<p>The workbench does not answer. The run goes on when it does.</p>";
    if (html !== shown) progress.innerHTML = shown = html;
    await new Promise((resume) => setTimeout(resume, response ? 100 : 1000));
  }
}
document.querySelectorAll("#progress").forEach(follow);

for (const button of document.querySelectorAll("[data-fills]")) {
  button.onclick = () => {
    const input = document.getElementById(button.dataset.fills);
    input.value = button.value;
    if ([...input.form.querySelectorAll("input")].every((own) => own.value)) input.form.querySelector("button").focus();
  };
}

// Enter would press the form's first button, which belongs to the fields further up.
document.getElementById("of-this-run")?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  document.querySelector("button.main").click();
});
