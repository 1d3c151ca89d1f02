// Lists of aspects: what customers praise and fault, with the sentences that say so.
import { el } from './dom.js';
import { aspectLink } from './address.js';
import { count, percent, plural } from './format.js';
import { aspectTone, markTerms } from './marks.js';
import { note } from './panel.js';

// An aspect is worth calling a fault, or praise, from this share of its mentions, and from this many.
const [faultShare, praiseShare, fewest] = [0.3, 0.7, 2];

export const faults = (aspects) => aspects.filter((a) => a.negative >= fewest && (a.negative_share >= faultShare || a.rising));
export const praise = (aspects) => aspects.filter((a) => a.positive >= fewest && a.positive / a.mentions >= praiseShare);

export const noAspects = () => note('No aspects here. They are found in English reviews, by ', el('code', '--model cascade'), ' or with ', el('code', '--aspects'));

export const quote = (s) => el('blockquote', { dir: 'auto' }, markTerms(s.sentence, [s.term], `aspect.${aspectTone(s.label)}`));

// nearTerm cuts the start off a sentence whose term would not show on one line.
function nearTerm(s) {
  const from = s.sentence.lastIndexOf(' ', s.sentence.indexOf(s.term) - 40);
  return from > 10 ? { ...s, sentence: `…${s.sentence.slice(from)}` } : s;
}

// split shows the negative, neutral and positive mentions side by side.
export const split = ({ mentions, negative, positive }) =>
  el('span.split', { role: 'img', ariaLabel: `${count(negative)} negative and ${count(positive)} positive of ${count(mentions)}` },
    [['negative', negative], ['neutral', mentions - negative - positive], ['positive', positive]].map(([tone, n]) => el(`i.${tone}`, { style: { flex: String(n) } })));

export const risingBadge = (a) => a.rising && el('span.badge.negative',
  { title: `${percent(a.recent_negative / a.recent_mentions)} negative lately, and ${percent(a.earlier_negative / a.earlier_mentions)} before` }, 'complaints rising');

// aspectList gives each aspect's share on one side, negative or positive, and a sentence of that side.
// An aspect may have before, an earlier share to compare with.
export const aspectList = (aspects, side, filters) => el('ul.aspects', aspects.map((a) => el('li',
  el('.line',
    el('span.what', el('a', { href: aspectLink(a.aspect, filters), title: a.spellings.join(', '), dir: 'auto' }, a.aspect), risingBadge(a)),
    split(a),
    el('small', el(`b.${side}`, `${percent(a[side] / a.mentions)} ${side}`), a.before == null ? ` of ${plural(a.mentions, 'mention')}` : ` of ${count(a.mentions)}, was ${percent(a.before)}`)),
  a.sentences.filter((s) => s.label === side).slice(0, 1).map(nearTerm).map(quote))));

export const faultChips = (aspects, filters) => el('.chips', aspects.map((a) =>
  el('a.chip.bad', { href: aspectLink(a.aspect, filters), title: `${count(a.negative)} of ${plural(a.mentions, 'mention')} are negative` },
    el('bdi', a.aspect), el('small', count(a.negative)))));
