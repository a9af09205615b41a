// However much the first screen holds, it prints as one page, on Letter or A4.
const PAPER_HEIGHT = 0.66; // of its width

function fitFirstScreen() {
  const screen = document.getElementById("first-screen");
  if (!screen) return;
  const fit = Math.min((PAPER_HEIGHT * screen.offsetWidth) / screen.offsetHeight, 1);
  screen.style.setProperty("--fit", Math.max(fit, 0.6));
}

async function start() {
  document.querySelectorAll("section .grid").forEach(enliven);
  offerWorld();
  listUnits();
  for (const element of document.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
    await draw(element, data, layout);
    if (element.closest("[data-panel=where]")) pickOnClick(element);
    if (picker && !picker.length) listNodes();
    await new Promise((resume) => setTimeout(resume)); // the page stays responsive between charts
  }
  fitFirstScreen();
  document.body.dataset.drawn = "yes";
}

start();
