// Lists of problems: what goes wrong, how often, and in whose words.

import { here, link, problemLink } from './address.js';
import { counted } from './counts.js';
import { el } from './dom.js';
import { day, finePercent, plural } from './format.js';
import { markTerms } from './marks.js';
import { meter, noReviews, note } from './panel.js';
import { svg } from './plot.js';

// A period with fewer reviews has a share that says nothing.
const fewestInPeriod = 5;

export const quotation = (q) => el('blockquote', { dir: 'auto' }, markTerms(q.sentence, [q.phrase], 'complaint'));

// windowsOf gives a problem's count and share in every period that has reviews.
export function windowsOf(problem, volume) {
  const reported = new Map((problem.trend ?? []).map((w) => [Date.parse(w.window_start), w.reviews]));
  return volume.map((w) => ({ ...w, reports: reported.get(Date.parse(w.window_start)) ?? 0 }));
}

function sparkline(problem, volume) {
  const shares = windowsOf(problem, volume)
    .filter((w) => w.reviews >= fewestInPeriod)
    .map((w) => w.reports / w.reviews);
  const highest = Math.max(...shares);
  const points = shares.map((share, i) => `${(100 * i) / (shares.length - 1)},${22 - (20 * share) / highest}`);
  const line = shares.length > 2 && highest > 0 && svg('polyline', { points: points.join(' ') });
  return svg(
    'svg',
    { class: 'sparkline', viewBox: '0 0 100 24', preserveAspectRatio: 'none', 'aria-hidden': true },
    line,
  );
}

export const kindBadge = (kind) => el(kind === 'safety' ? 'span.badge.negative' : 'span.badge', kind);

function risingBadge(p, page) {
  const [before, lately] = [p.earlier_reviews / page.earlier_reviews, p.recent_reviews / page.recent_reviews].map(
    finePercent,
  );
  return (
    p.rising &&
    el('span.badge.negative', { title: `Before and since ${day(page.recent_from)}` }, `rising: ${before} → ${lately}`)
  );
}

// problemList shows the problems of an answer of the route problems, or the first few of them.
export const problemList = (page, filters, most = Infinity) =>
  el(
    'ul.problems',
    page.problems
      .slice(0, most)
      .map((p) =>
        el(
          'li',
          el(
            '.line',
            el(
              'span.what',
              el('a', { href: problemLink(p.name, filters), dir: 'auto' }, p.name),
              kindBadge(p.kind),
              risingBadge(p, page),
            ),
            sparkline(p, page.volume),
            el(
              'small',
              el('b', finePercent(p.share)),
              ' ',
              counted(p.reviews, { ...filters, problem: p.name }, plural(p.reviews, 'review')),
            ),
          ),
          p.quotations.slice(0, 1).map(quotation),
        ),
      ),
  );

export function noProblems(page, filters) {
  if (!page.reviews) return noReviews(filters);
  if (page.areas.some((area) => area.reviews))
    return note(page.sort === 'rising' ? 'No problem is rising.' : 'No such problems.');
  return note(
    'These reviews have no complaints. They are found in English reviews, by ',
    el('code', '--model cascade'),
    ' or with ',
    el('code', '--complaints'),
  );
}

export const unreadNote = (page) =>
  page.unread_reviews > 0 &&
  el(
    'p.aside',
    'An earlier release stored some of these reviews. ',
    el('code', 'sentistream rescore'),
    ' finds their problems.',
  );

const areaNames = {
  product: 'The product',
  listing: 'Its listing',
  delivery: 'The delivery',
  support: 'The support',
  price: 'The price',
};

// areaList shows what share of all reviews complain about each area.
export function areaList(page, filters) {
  const most = Math.max(...page.areas.map((area) => area.reviews), 1);
  const address = (complaint) =>
    location.pathname === '/problems' ? here({ complaint }) : link('/problems', { ...filters, complaint });
  return el(
    'ol.terms',
    page.areas.map(({ area, kinds, reviews }) =>
      el(
        'li',
        el('a', { href: address(area), title: kinds.join(', ') }, areaNames[area]),
        meter(reviews / most, 'bad'),
        el(
          'small',
          el('b', finePercent(reviews / page.reviews)),
          ' ',
          counted(reviews, { ...filters, problem: '', complaint: area }),
        ),
      ),
    ),
  );
}

export const problemChips = (problems, filters) =>
  el(
    '.chips',
    problems.map((p) =>
      el('a.chip.bad', { href: problemLink(p.name, filters) }, el('bdi', p.name), el('small', finePercent(p.share))),
    ),
  );
