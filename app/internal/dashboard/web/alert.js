// An alert: which product, since when, how sure, and why.
import { el } from './dom.js';
import { link, productLink } from './address.js';
import { count, day, isoDay, percent, productName } from './format.js';
import { meter } from './panel.js';

const tones = { firing: 'negative', resolved: 'positive' };

function side(label, negative, reviews, tone) {
  return [el('span', label), meter(negative / reviews, tone), el('b', percent(negative / reviews)), el('small', `${count(negative)} of ${count(reviews)}`)];
}

export function alertItem(a, { examples = 3 } = {}) {
  const firing = a.status === 'firing';
  const during = { product: a.product_id, from: isoDay(a.started_at), to: isoDay(a.ended_at), label: 'negative' };
  return el(`li.alert.${firing ? 'firing' : ''}`,
    el('.meta',
      el(`span.badge.${tones[a.status] ?? ''}`, a.status),
      el('h3', el('a', { href: productLink(a.product_id), dir: 'auto' }, productName(a))),
      el('time', firing ? `since ${day(a.started_at)}` : `${day(a.started_at)} to ${day(a.ended_at)}`)),
    el('.evidence',
      el('.shares', { title: `p = ${a.p_value.toExponential(0)}` },
        side(firing ? 'Negative now' : 'Negative then', a.negative, a.reviews, 'bad'),
        side('Before', a.baseline_negative, a.baseline_reviews, 'calm')),
      el('.chips',
        a.terms.map((term) => el('a.chip.bad', { href: link('/reviews', { ...during, term }), dir: 'auto' }, term)),
        el('a.chip', { href: link('/reviews', during) }, 'All complaints →'))),
    el('.quotes', a.examples.slice(0, examples).map((e) => el('blockquote', { dir: 'auto' }, e.title && el('b', e.title), e.text))));
}

export const alertList = (alerts, options) => el('ul.alerts', alerts.map((a) => alertItem(a, options)));
