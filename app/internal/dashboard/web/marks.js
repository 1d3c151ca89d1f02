// Marks words within a customer's text. The text is only ever split, so it stays text.
import { el } from './dom.js';

const entities = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

// plainText undoes the line breaks and the entities that shops leave in their exports.
export const plainText = (text) =>
  text
    .replace(/<br ?\/?>/g, '\n')
    .replace(
      /&(?:#(\d{1,5})|(amp|lt|gt|quot|apos|nbsp));/g,
      (_, code, name) => entities[name] ?? String.fromCodePoint(code),
    );

// A letter or digit of a script that puts spaces between words. The server's search draws the same line.
const spaced = '(?![\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}ー])[\\p{L}\\p{M}\\p{N}]';
const isSpaced = (character) => new RegExp(spaced, 'u').test(character);

function patternOf(term) {
  const letters = term
    .replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
    .replace(/['’]/g, "['’]")
    .replace(/\s+/g, '\\s+');
  const characters = [...term];
  const before = isSpaced(characters[0]) ? `(?<!${spaced})` : '';
  const after = isSpaced(characters.at(-1)) ? `(?!${spaced})` : '';
  return before + letters + after;
}

// markTerms marks each use of the terms.
export function markTerms(text, terms, tone = 'term') {
  if (!terms.length) return plainText(text);
  const parts = plainText(text).split(new RegExp(`(${terms.map(patternOf).join('|')})`, 'giu'));
  return parts.map((part, i) => (i % 2 ? el(`mark.${tone}`, part) : part));
}

const [encoder, decoder] = [new TextEncoder(), new TextDecoder('utf-8', { ignoreBOM: true })];

export const byteLength = (text) => encoder.encode(text).length;

// markSpans marks the spans that lie within a text, and the terms. A span is {words, offset, tone, title}.
// An offset counts UTF-8 bytes, and the text begins at the offset start. Of overlapping spans, the first is marked.
export function markSpans(text, start, spans, terms) {
  const bytes = encoder.encode(text);
  const between = (from, to) => decoder.decode(bytes.subarray(from, to));
  const kept = [];
  for (const span of spans) {
    const from = span.offset - start;
    const to = from + byteLength(span.words);
    const isFree = kept.every((other) => to <= other.from || from >= other.to);
    if (from >= 0 && isFree && between(from, to) === span.words) kept.push({ ...span, from, to });
  }
  const parts = [];
  let done = 0;
  for (const { words, tone, title, from, to } of kept.sort((a, b) => a.from - b.from)) {
    parts.push(markTerms(between(done, from), terms), el(`mark.${tone}`, { title }, markTerms(words, terms)));
    done = to;
  }
  return [parts, markTerms(between(done), terms)];
}

export const aspectTone = (label) => (label === 'negative' || label === 'positive' ? label : 'neutral');
