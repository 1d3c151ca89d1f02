// Chooses products, by any words of their names.

import { go, here } from './address.js';
import { el, fill } from './dom.js';
import { productName } from './format.js';
import { ask } from './panel.js';
import { withTyped } from './typing.js';

const suggestAfter = 150;

// chips show the chosen products' ids until their names are known.
function chips(chosen, signal) {
  const labels = new Map(chosen.map((id) => [id, el('bdi', id)]));
  if (chosen.length) {
    ask('products', { product: chosen, limit: chosen.length }, signal, [], ({ products }) => {
      for (const p of products) fill(labels.get(p.product_id), productName(p));
    });
  }
  return [...labels].map(([id, label]) =>
    el(
      'a.chip.on',
      { href: here({ product: chosen.filter((other) => other !== id) }), title: 'Remove this product' },
      label,
      el('b', '×'),
    ),
  );
}

export function productPicker({ product: chosen }, signal) {
  const placeholder = chosen.length ? 'Add a product' : 'Choose a product';
  const input = el('input', {
    type: 'search',
    name: 'picker',
    placeholder,
    ariaLabel: placeholder,
    autocomplete: 'off',
  });
  const list = el('.suggestions', { role: 'group', ariaLabel: 'Matching products' });
  const picker = el('.picker', input, list);

  function suggest(then) {
    const search = input.value;
    ask('products', { search, sort: 'reviews', limit: 8 }, signal, [], ({ products }) => {
      if (search !== input.value || !picker.contains(document.activeElement)) return;
      const others = products.filter((p) => !chosen.includes(p.product_id));
      const suggestion = (p) =>
        el('a', { href: here({ product: [...chosen, p.product_id] }), dir: 'auto' }, productName(p));
      fill(list, others.length ? others.map(suggestion) : el('small', 'No other product matches.'));
      then?.(list.querySelector('a'));
    });
  }

  let timer;
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, suggestAfter);
  });
  input.addEventListener('click', () => suggest());
  list.addEventListener('mousedown', (event) => event.preventDefault()); // Safari would close the list before the click
  picker.addEventListener('focusout', (event) => picker.contains(event.relatedTarget) || fill(list));
  picker.addEventListener('keydown', (event) => {
    const stops = [input, ...list.querySelectorAll('a')];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      if (stops.length === 1) suggest((first) => first?.focus());
      else stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
    } else if (event.key === 'Escape') {
      input.focus();
      fill(list);
    } else if (event.key === 'Enter' && event.target === input && input.value) {
      suggest((first) => first && go(withTyped(first)));
    }
  });
  return [picker, chips(chosen, signal)];
}
