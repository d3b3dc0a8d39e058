// Builds elements. Strings only ever become text nodes, so users' text stays text.

/** `h("a.button", {href, onclick}, "Text")`. The attributes are optional; false is left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") element.style.cssText = value;
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replace an element's children. The keyboard's focus moves to the control's successor. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  if (focused && !focused.isConnected) {
    const controls = [...element.querySelectorAll("a, button, summary, input, select")];
    const identity = (control) => control.dataset.key ?? control.textContent;
    const successor = controls.find((control) => identity(control) === identity(focused));
    (successor ?? controls[0])?.focus({ preventScroll: true });
  }
  return element;
}

/** A function that refills `element` only when its input differs, and keeps open what was open. */
export function whenChanged(element, render) {
  let shown;
  return (input) => {
    const next = JSON.stringify(input);
    if (next === shown) return;
    shown = next;
    const summaries = (selector) => [...element.querySelectorAll(`${selector} > summary`)];
    const opened = summaries("[open]").map((summary) => summary.textContent);
    fill(element, render(input));
    for (const summary of summaries("details")) {
      summary.parentElement.open = opened.includes(summary.textContent);
    }
  };
}

function isShown(value) {
  return value !== null && value !== undefined && value !== false;
}
