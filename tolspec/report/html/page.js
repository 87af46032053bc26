
// Starts each 3D view when its requirement is unfolded, and unfolds what a link or the printer needs.
const data = JSON.parse(document.getElementById("data").textContent);
const sections = [...document.querySelectorAll("details.requirement")];
const started = new Set();

function start(section) {
  const requirement = data.requirements[section.id];
  if (section.open && requirement && !started.has(section)) {
    started.add(section);
    new Viewer(section, data.scenes[requirement.scene], requirement);
  }
}

function unfold(id) {
  const section = sections.find((other) => `#${other.id}` === id);
  if (section) {
    section.open = true;
    start(section);
  }
  return section;
}

for (const section of sections) {
  section.addEventListener("toggle", () => start(section));
  start(section);
}
for (const link of document.querySelectorAll(".verdicts a")) {
  link.addEventListener("click", () => {
    const summary = unfold(link.hash).querySelector("summary");
    requestAnimationFrame(() => summary.focus({ preventScroll: true }));
  });
}
addEventListener("hashchange", () => unfold(location.hash));
unfold(location.hash);

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details.requirement:not([open]), details.warnings:not([open])")];
  for (const details of folded) details.open = true;
  sections.forEach(start);
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
