// An alert: which product, since when, how sure, and why.
import { el } from './dom.js';
import { link, productLink } from './address.js';
import { count, day, isoDay, percent, productName } from './format.js';
import { meter } from './panel.js';

const tones = { firing: 'negative', resolved: 'positive' };

function side(label, negative, reviews, tone) {
  return [el('span', label), meter(negative / reviews, tone), el('b', percent(negative / reviews)), el('small', `${count(negative)} of ${count(reviews)}`)];
}

// reasons gives the aspects that turned, each with a sentence, or else the terms with the examples.
function reasons(a, during) {
  if (!a.aspects.length) {
    return {
      chips: a.terms.map((term) => el('a.chip.bad', { href: link('/reviews', { ...during, term }), dir: 'auto' }, term)),
      quotes: a.examples.map((e) => el('blockquote', { dir: 'auto' }, e.title && el('b', e.title), e.text)),
    };
  }
  return {
    chips: a.aspects.map((t) => el('a.chip.bad', { href: link('/reviews', { ...during, aspect: t.aspect }), title: 'The share of reviews that fault it, before and during the alert' },
      el('bdi', t.aspect), el('small', `${percent(t.earlier_share)} → ${percent(t.share)}`))),
    quotes: [...new Set(a.aspects.map((t) => t.sentence))].filter(Boolean).map((sentence) => el('blockquote', { dir: 'auto' }, sentence)),
  };
}

function period(a) {
  if (a.status !== 'firing') return `${day(a.started_at)} to ${day(a.ended_at)}`;
  return a.quiet ? `from ${day(a.started_at)}; no review since ${day(a.ended_at)}` : `since ${day(a.started_at)}`;
}

export function alertItem(a, { examples = 3 } = {}) {
  const [current, quiet] = [a.status === 'firing' && !a.quiet, a.status === 'firing' && a.quiet];
  const during = { product: a.product_id, from: isoDay(a.started_at), to: isoDay(a.ended_at), label: 'negative' };
  const { chips, quotes } = reasons(a, during);
  return el(`li.alert.${current ? 'firing' : quiet ? 'quiet' : ''}`,
    el('.meta',
      el(`span.badge.${tones[a.status] ?? ''}`, quiet ? 'gone quiet' : a.status),
      el('h3', el('a', { href: productLink(a.product_id), dir: 'auto' }, productName(a))),
      el('time', period(a))),
    el('.evidence',
      el('.shares', { title: `p = ${a.p_value.toExponential(0)}` },
        side(current ? 'Negative now' : 'Negative then', a.negative, a.reviews, 'bad'),
        side('Before', a.baseline_negative, a.baseline_reviews, 'calm')),
      el('.chips', chips, el('a.chip', { href: link('/reviews', during) }, 'All complaints →'))),
    el('.quotes', quotes.slice(0, examples)));
}

export const alertList = (alerts, options) => el('ul.alerts', alerts.map((a) => alertItem(a, options)));
