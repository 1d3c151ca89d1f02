package scorer

import (
	"regexp"
	"strings"
	"unicode"

	"sentistream/schema"
)

// unread matches the links and the tags that cleaning removes, roughly.
var unread = regexp.MustCompile(`(?i)(?:https?://|www\.)\S+|</?[a-z]+(?: +[\w-]+=[^<>]*)? */?>`)

// locateAspects moves aspects from the cleaned text, where the model found them, to the review as it was written.
// Cleaning keeps the order of words, so a term's second use in the one is nearly always its second use in the other.
// It drops a term that cleaning wrote, such as the name of an emoji.
func locateAspects(found schema.Aspects, cleaned string, r *schema.Review) schema.Aspects {
	if found.Len() == 0 {
		return found
	}
	written := r.TitleAndText()
	searched := blankUnread(written)
	located := make([]schema.Aspect, 0, found.Len())
	for a := range found.All() {
		usesBefore := strings.Count(cleaned[:min(int(a.Offset), len(cleaned))], a.Term)
		start, end := findUse(searched, a.Term, usesBefore)
		if start < 0 {
			start, end = findLoosely(searched, a.Term)
		}
		if start >= 0 && end-start <= schema.MaxTermBytes {
			located = append(located, schema.Aspect{Term: written[start:end], Label: a.Label, Offset: int32(start)})
		}
	}
	return schema.NewAspects(located...)
}

// blankUnread replaces links and tags with spaces, byte for byte.
func blankUnread(text string) string {
	if !strings.Contains(text, "://") && !strings.Contains(text, "www.") && !strings.Contains(text, `="`) {
		return text // the tags that are left hold no words
	}
	return unread.ReplaceAllStringFunc(text, func(s string) string { return strings.Repeat(" ", len(s)) })
}

// findUse passes over that many uses of a term, and finds the next, or else the last. Start is -1 if there is none.
func findUse(text, term string, passed int) (start, end int) {
	start = strings.Index(text, term)
	for ; passed > 0 && start >= 0; passed-- {
		next := strings.Index(text[start+len(term):], term)
		if next < 0 {
			break
		}
		start += len(term) + next
	}
	return start, start + len(term)
}

// findLoosely finds a term whose words the review parts in another way: by two spaces, say, or a typographic hyphen.
func findLoosely(text, term string) (start, end int) {
	words := strings.FieldsFunc(term, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) })
	if len(words) < 2 {
		return -1, -1
	}
	// Words hold only letters and digits, so they need no quoting.
	at := regexp.MustCompile(strings.Join(words, `[^\pL\pN]+`)).FindStringIndex(text)
	if at == nil {
		return -1, -1
	}
	return at[0], at[1]
}
