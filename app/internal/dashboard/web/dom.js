// el('a.chip.on', {href}, 'text') makes an element. A string is always text, and nothing here parses HTML.
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag || 'div');
  element.classList.add(...classes.filter(Boolean));
  if (children[0]?.constructor === Object) {
    const { style = {}, ...properties } = children.shift();
    Object.assign(element, properties);
    for (const [name, value] of Object.entries(style)) element.style.setProperty(name, value);
  }
  return fill(element, children);
}

// fill replaces an element's children, passing over what a condition left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** @param {Event} event */
export const clickedLink = ({ target }) => (target instanceof Element ? target.closest('a') : null);
