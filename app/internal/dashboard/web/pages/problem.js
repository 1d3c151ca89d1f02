import { filtersOf, problemLink } from '../address.js';
import { chart } from '../chart.js';
import { filters, paged, pager, pageSize, periodChoice } from '../controls.js';
import { counted, since } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, day, finePercent, percent, plural, productName } from '../format.js';
import { ask, card, grid, heading, noReviews, note, showInEach, table, tile } from '../panel.js';
import { quotation, windowsOf } from '../problem.js';
import { zoomHint } from '../trend.js';

function tiles(p, page, chosen) {
  const before =
    page.earlier_reviews > 0 &&
    `${finePercent(p.earlier_reviews / page.earlier_reviews)} before${p.rising ? ': rising' : ''}`;
  const all = counted(page.reviews, { ...chosen, problem: '', complaint: '' }, plural(page.reviews, 'review'));
  return [
    tile('Reviews that report it', counted(p.reviews, chosen)),
    tile('Share', finePercent(p.share), ['of ', all]),
    page.recent_from &&
      tile(
        `Since ${day(page.recent_from)}`,
        counted(p.recent_reviews, since(page.recent_from, chosen), finePercent(p.recent_reviews / page.recent_reviews)),
        before,
      ),
    tile('Kind', p.kind, `a fault of the ${p.area}`),
  ];
}

function trend(p, page) {
  if (!p.trend) return note('None of these reviews has a date.');
  return chart(windowsOf(p, page.volume), {
    by: page.by,
    zoom: true,
    format: (share) => percent(share, 1),
    series: [
      { label: 'Report it', value: (w) => w.reports / w.reviews, colour: 'bad', format: finePercent, area: true },
    ],
  });
}

/** @type {Page} */
export default function (query, signal) {
  if (!query.problem)
    return [heading('No problem'), note('Choose one from the ', el('a', { href: '/problems' }, 'problems'), '.')];
  const chosen = filtersOf(query);
  const figures = el('.tiles');
  const said = card('Customers say', '', 5);
  const share = card('Share of all reviews', zoomHint(), 7);
  const products = Object.assign(card('By product'), { hidden: query.product.length === 1 });
  const cards = [said, share, products];
  ask('problems', { ...chosen, by: query.by, ...paged(query) }, signal, cards, (page) => {
    const [p] = page.problems;
    if (!p)
      return showInEach(cards, () =>
        page.reviews ? note('None of these reviews reports it.') : noReviews({ ...chosen, problem: '' }),
      );
    fill(figures, tiles(p, page, chosen));
    said.show(
      el('.said', p.quotations.map(quotation)),
      el('nav.pager', counted(p.reviews, chosen, `All ${count(p.reviews)} →`)),
    );
    share.show(trend(p, page));
    const rows = page.products ?? [];
    products.show(
      table(
        [
          {
            name: 'Product',
            cell: (row) =>
              el(
                'a.name',
                { href: problemLink(p.name, { ...query, product: row.product_id }), dir: 'auto' },
                productName(row),
              ),
          },
          {
            name: 'Reviews',
            kind: 'number',
            cell: (row) => counted(row.reviews, { ...chosen, product: row.product_id }),
          },
          {
            name: 'Share',
            kind: 'number',
            cell: (row) => [finePercent(row.share), row.rising && el('small.worse', 'rising')],
          },
        ],
        rows.slice(0, pageSize),
      ),
      pager(query, rows),
    );
  });
  return [
    heading(query.problem, 'A problem'),
    filters(query, signal, { controls: periodChoice(query), shown: ['problem'] }),
    figures,
    grid(cards),
  ];
}
