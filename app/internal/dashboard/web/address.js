// Builds and follows addresses.

export function link(path, query = {}) {
  const search = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value || value === 0)));
  return search ? `${path}?${search}` : path;
}

// here is the current address with some parameters changed. Any change but of the offset starts a list again.
export function here(changes) {
  return link(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), offset: '', ...changes });
}

export function go(address) {
  history.pushState(null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
}

export const pick = (query, ...names) => Object.fromEntries(names.map((name) => [name, query[name]]));

export const filtersOf = (query) => pick(query, 'from', 'to', 'product', 'language', 'where');

// sharedFilters are those that follow a visitor from page to page. A product's own page has no such filter to pass on.
export const sharedFilters = (query, page) => (page === 'product' ? pick(query, 'from', 'to', 'language', 'where') : filtersOf(query));

// An alert is about all of a product's reviews, whatever their language.
export const alertFilters = (query) => pick(query, 'from', 'to', 'product');

export const productLink = (product, query = {}) => link('/product', { product, ...pick(query, 'from', 'to', 'language', 'where') });

export const aspectLink = (aspect, query = {}) => link('/aspect', { aspect, ...filtersOf(query) });
