// Marks words within a customer's text. The text is only ever split, so it stays text.
import { el } from './dom.js';

// markTerms marks each use of the terms.
export function markTerms(text, terms, tone = '') {
  if (!terms.length) return text;
  const any = terms.map((t) => t.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&').replaceAll("'", "['’]")).join('|');
  return text.split(new RegExp(`(?<![\\p{L}\\p{N}])(${any})(?![\\p{L}\\p{N}])`, 'giu')).map((part, i) => (i % 2 ? el(`mark.${tone}`, part) : part));
}

const [encoder, decoder] = [new TextEncoder(), new TextDecoder('utf-8', { ignoreBOM: true })];

export const byteLength = (text) => encoder.encode(text).length;

// markAspects marks the aspects that lie within a text, and the terms between them. Offsets count UTF-8 bytes, of which
// start come before the text.
export function markAspects(text, start, aspects, terms) {
  const bytes = encoder.encode(text);
  const between = (from, to) => decoder.decode(bytes.subarray(from, to));
  const parts = [];
  let done = 0;
  for (const { term, label, offset } of aspects.toSorted((a, b) => a.offset - b.offset)) {
    const [from, to] = [offset - start, offset - start + byteLength(term)];
    if (from < done || between(from, to) !== term) continue;
    parts.push(markTerms(between(done, from), terms), el(`mark.aspect.${aspectTone(label)}`, { title: label }, term));
    done = to;
  }
  return [parts, markTerms(between(done), terms)];
}

export const aspectTone = (label) => (label === 'negative' || label === 'positive' ? label : 'neutral');
