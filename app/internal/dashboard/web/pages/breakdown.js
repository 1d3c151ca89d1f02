import { el } from '../dom.js';
import { levelBar, levelKey, scopeFilters, scopeOf } from '../analysis.js';
import { choice, paged, pager, pageSize } from '../controls.js';
import { count, fixed } from '../format.js';
import { ask, card, grid, heading, noReviews, note, table } from '../panel.js';

const names = { store: 'Store', price: 'Price', category: 'Category', topic: 'Topic' };

export default function (query, signal) {
  const scope = scopeOf(query);
  const list = card(`Sentiment by ${(names[query.by] ?? names.store).toLowerCase()}`, 'Share of reviews at each level.');
  ask('breakdown', { ...scope, by: query.by, bands: query.bands, ...paged(query) }, signal, [list], ({ by, groups }) => {
    if (!groups.length) return list.show(noReviews(scope), pager(query, groups));
    const hint = el('code', by === 'topic' ? 'sentistream insights topics' : 'sentistream run --products FILE');
    list.show(levelKey(), table([
      { name: names[by], cell: (g) => (g.value ? el('span.name', { dir: 'auto' }, g.value) : el('small', 'Not known')) },
      { name: 'Levels', kind: 'spread', cell: levelBar },
      { name: 'Reviews', kind: 'number', cell: (g) => count(g.reviews) },
      { name: 'Products', kind: 'number wide', cell: (g) => count(g.products) },
      { name: 'Sentiment', kind: 'number wide', cell: (g) => fixed(g.mean_score) },
      { name: 'Stars', kind: 'number wide', cell: (g) => fixed(g.mean_rating, 1) },
    ], groups.slice(0, pageSize)), !groups[0].value && !Number(query.offset) && note(`No product here has a ${by}. Try `, hint), pager(query, groups));
  });
  return [heading('Breakdown'), scopeFilters(query, choice(query, 'by', 'Group by', Object.entries(names))), grid(list)];
}
