// Any unit can be looked up, for when it closes under each course, budget and scenario.
function listUnits() {
  const units = parsed("closures");
  const list = document.getElementById("unit");
  if (!list) return;
  for (const name of Object.keys(units)) list.add(new Option(name, name));
  list.onchange = () => fillTable("unit-closures", `When ${list.value} closes`, units[list.value]);
  list.onchange();
}
