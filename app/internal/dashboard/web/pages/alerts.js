import { filtersOf } from '../address.js';
import { alertList } from '../alert.js';
import { choice, filters, paged, pager, pageSize } from '../controls.js';
import { ask, card, grid, heading, note } from '../panel.js';

export default function (query, signal) {
  const list = card('What went wrong', 'Those still firing come first. Click a term for its reviews.');
  ask('alerts', { ...filtersOf(query), status: query.status, ...paged(query) }, signal, [list], ({ alerts }) =>
    list.show(alerts.length ? alertList(alerts.slice(0, pageSize)) : note('No alerts here. A product needs 25 reviews before it can have one.'), pager(query, alerts)));
  return [
    heading('Alerts', 'When a product’s share of negative reviews rose beyond chance, against its own past.'),
    filters(query, choice(query, 'status', 'Status', [['', 'All'], 'firing', 'resolved'])),
    grid(list),
  ];
}
