// Starts a deck. Each slide is enlarged or shrunk until it fills the screen.

const [WIDTH, HEIGHT] = [1280, 720];
const ROOM_FOR_ARROWS = 30;

function fit() {
  const content = Reveal.getCurrentSlide()?.firstElementChild;
  if (!content) return;
  const tooWide = () => [content, ...content.querySelectorAll("div.math")].some((box) => box.scrollWidth > box.clientWidth + 1);
  for (let zoom = 1.7; zoom > 0.5; zoom -= 0.05) {
    content.style.zoom = zoom;
    for (const figure of content.querySelectorAll("methodkit-figure")) if (figure.pictures) figure.draw();
    if (content.offsetHeight * zoom <= HEIGHT - ROOM_FOR_ARROWS && !tooWide()) break;
  }
}

Reveal.initialize({ width: WIDTH, height: HEIGHT, hash: true, center: false, slideNumber: true, transition: "none", touch: false, scrollActivationWidth: null });
for (const event of ["ready", "slidechanged"]) Reveal.on(event, fit);
document.addEventListener("toggle", fit, true);
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  fit();
});
// A slider keeps the arrow keys only while it is held, so that a presenter's clicker goes on working.
document.addEventListener("pointerup", ({ target }) => target.matches("input, button") && setTimeout(() => target.blur()));
