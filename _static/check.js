// Checks an exercise's answer against the value that the build computed. The notebooks carry a copy of this script.
(() => {
  if (customElements.get("methodkit-check")) return;

  // Takes 0.25, 0,25, 1/4, 25% and 1,200.5. "1,200" could be either kind of comma, so both readings count.
  function readings(text) {
    const plain = text.replace(/\s/g, "").replace(/[−–]/g, "-");
    const [top, bottom = "1", more] = plain.replace(/%$/, "").split("/");
    const spellings = [top.replace(",", "."), top.replace(/,(?=\d{3}(\D|$))/g, "")];
    const numbers = top && !more ? spellings.map((each) => Number(each) / Number(bottom)).filter(Number.isFinite) : [];
    return plain.endsWith("%") ? numbers.flatMap((number) => [number / 100, number]) : numbers;
  }

  function judged(text, { answer, within }) {
    if (typeof answer === "string") return text ? [text === answer, "Not that one."] : [false, "Choose one first."];
    const numbers = readings(text);
    if (!numbers.length) return [false, "Type a number, such as 0.25."];
    const fits = (factor) => numbers.some((number) => Math.abs(factor * number - answer) <= within + 1e-9 * Math.abs(answer));
    if (fits(-1)) return [fits(1), "Check the sign."];
    if (fits(100) || fits(0.01)) return [fits(1), "That is out by a factor of 100: a share or a percentage?"];
    // The reading that was meant is the one of the answer's order of magnitude.
    const remoteness = (number) => Math.abs(Math.log(Math.abs(number / answer)));
    const meant = numbers.reduce((best, number) => (remoteness(number) < remoteness(best) ? number : best));
    return [fits(1), `Too ${meant > answer ? "high" : "low"}.`];
  }

  class Check extends HTMLElement {
    connectedCallback() {
      const check = () => {
        const [right, advice] = judged(this.firstElementChild.value, JSON.parse(atob(this.dataset.key)));
        this.lastElementChild.textContent = right ? "✓ Right." : `✗ ${advice}`;
      };
      this.addEventListener("click", ({ target }) => target.matches("button") && check());
      this.addEventListener("keydown", ({ key, target }) => key === "Enter" && target.matches("input") && check());
      this.oninput = () => (this.lastElementChild.textContent = "");
    }
  }

  customElements.define("methodkit-check", Check);
})();
