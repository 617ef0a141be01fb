// Everything from a file goes into the page through `make`, as text.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function clearErrors() {
  for (const message of document.querySelectorAll("main .error")) message.textContent = "";
  for (const field of document.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

export function showError(name, text) {
  const field = byId(name);
  byId(`${name}-error`).textContent = text;
  if (name === "result") return;
  field.setAttribute("aria-invalid", "true");
  (field.querySelector("input[tabindex='0']") ?? field).focus();
}
