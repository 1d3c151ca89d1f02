// Lists of aspects: what customers praise and fault, with the sentences that say so.

import { aspectLink } from './address.js';
import { counted } from './counts.js';
import { el } from './dom.js';
import { count, percent, plural } from './format.js';
import { aspectTone, markTerms } from './marks.js';
import { note } from './panel.js';

// An aspect is worth calling a fault, or praise, from this share of its mentions, and from this many.
const [faultShare, praiseShare, fewest] = [0.3, 0.7, 2];

export const faults = (aspects) =>
  aspects.filter((a) => a.negative >= fewest && (a.negative_share >= faultShare || a.rising));
export const praise = (aspects) =>
  aspects.filter((a) => a.positive >= fewest && a.positive / a.mentions >= praiseShare);

export const noAspects = () =>
  note(
    'These reviews mention no aspects. Those are found in English reviews, by ',
    el('code', '--model cascade'),
    ' or with ',
    el('code', '--aspects'),
  );

export const quote = (s) =>
  el('blockquote', { dir: 'auto' }, markTerms(s.sentence, [s.term], `aspect.${aspectTone(s.label)}`));

// split shows the negative, neutral and positive mentions side by side.
export const split = ({ mentions, negative, positive }) =>
  el(
    'span.split',
    { role: 'img', ariaLabel: `${count(negative)} negative and ${count(positive)} positive of ${count(mentions)}` },
    [
      ['negative', negative],
      ['neutral', mentions - negative - positive],
      ['positive', positive],
    ].map(([tone, n]) => el(`i.${tone}`, { style: { flex: String(n) } })),
  );

export const risingBadge = (a) =>
  a.rising &&
  el(
    'span.badge.negative',
    {
      title:
        `${percent(a.recent_negative / a.recent_mentions)} negative lately, ` +
        `and ${percent(a.earlier_negative / a.earlier_mentions)} before`,
    },
    'complaints rising',
  );

// aspectList gives each aspect's share on one side, negative or positive, and a sentence of that side.
// An aspect may have before, an earlier share to compare with, and then narrower filters for its count.
export const aspectList = (aspects, side, filters, narrower = filters) =>
  el(
    'ul.aspects',
    aspects.map((a) =>
      el(
        'li',
        el(
          '.line',
          el(
            'span.what',
            el('a', { href: aspectLink(a.aspect, filters), title: a.spellings.join(', '), dir: 'auto' }, a.aspect),
            risingBadge(a),
          ),
          split(a),
          el(
            'small',
            el(`b.${side}`, `${percent(a[side] / a.mentions)} ${side}`),
            ' of ',
            counted(a.mentions, { ...narrower, aspect: a.aspect }, plural(a.mentions, 'mention')),
            a.before != null && `, was ${percent(a.before)}`,
          ),
        ),
        a.sentences
          .filter((s) => s.label === side)
          .slice(0, 1)
          .map(quote),
      ),
    ),
  );
