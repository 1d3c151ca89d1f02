import { el, fill } from '../dom.js';
import { filtersOf, link } from '../address.js';
import { levelBar, levelKey, scopeFilters, scopeOf } from '../analysis.js';
import { choice, paged, pager, pageSize } from '../controls.js';
import { count, fixed } from '../format.js';
import { ask, card, grid, heading, noReviews, note, table } from '../panel.js';

const names = { store: 'Store', price: 'Price', category: 'Category', topic: 'Topic' };

const attributeOf = (by) => by?.match(/^attribute:(.+)/s)?.[1];
const nameOf = (by) => attributeOf(by) ?? names[by] ?? names.store;

export default function (query, signal) {
  const scope = scopeOf(query);
  const groupBy = (attributes) => choice(query, 'by', 'Group by', [...Object.entries(names), ...attributes.map((name) => [`attribute:${name}`, name])]);
  const choices = groupBy([]);
  const list = card(`Sentiment by ${nameOf(query.by).toLowerCase()}`, 'Share of reviews at each level.');
  ask('breakdown', { ...scope, by: query.by, bands: query.bands, ...paged(query) }, signal, [list], ({ by, groups, attributes }) => {
    fill(choices, [...groupBy(attributes).children]);
    const attribute = attributeOf(by);
    const named = (value) => (attribute
      ? el('a.name', { href: link('/reviews', { ...filtersOf(query), where: `${attribute}=${value}` }), dir: 'auto' }, value)
      : el('span.name', { dir: 'auto' }, value));
    if (!groups.length) return list.show(noReviews(scope), pager(query, groups));
    const hint = el('code', by === 'topic' ? 'sentistream insights topics' : 'sentistream run --products FILE');
    list.show(levelKey(), table([
      { name: nameOf(by), cell: (g) => (g.value ? named(g.value) : el('small', 'Not known')) },
      { name: 'Levels', kind: 'spread', cell: levelBar },
      { name: 'Reviews', kind: 'number', cell: (g) => count(g.reviews) },
      { name: 'Products', kind: 'number wide', cell: (g) => count(g.products) },
      { name: 'Sentiment', kind: 'number wide', cell: (g) => fixed(g.mean_score) },
      { name: 'Stars', kind: 'number wide', cell: (g) => fixed(g.mean_rating, 1) },
    ], groups.slice(0, pageSize)), !attribute && !groups[0].value && !Number(query.offset) && note(`No product here has a ${by}. Try `, hint), pager(query, groups));
  });
  return [heading('Breakdown'), scopeFilters(query, choices), grid(list)];
}
