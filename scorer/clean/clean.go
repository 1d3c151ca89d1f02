// Package clean turns a review as written into the text that a model reads.
//
// Models are trained on its output, so a change here changes their answers.
package clean

import (
	"regexp"
	"slices"
	"strings"
)

// starTitle matches what shops write from the rating. It would give the label away.
var starTitle = regexp.MustCompile(
	`(?i)^(?:(?:one|two|three|four|five|[1-5])[ -]stars?[.!]*$|[1-5](?:[.,]\d)? out of 5 stars ?|` +
		`(?:ein|zwei|drei|vier|fünf|[1-5]) sterne?[.!]*$|(?:una|dos|tres|cuatro|cinco|[1-5]) estrellas?[.!]*$|` +
		`(?:une|deux|trois|quatre|cinq|[1-5]) étoiles?[.!]*$|(?:uma|duas|três|quatro|cinco|[1-5]) estrelas?[.!]*$|` +
		`[一二三四五1-5](?:つ|颗)?星$)`,
)

// starWords has a part of each title that starTitle matches.
var starWords = []string{"star", "stern", "estrel", "étoile", "星"}

// Review returns the cleaned title and text, joined. It is empty if neither says anything.
// Case is kept: lowering it is the tokenizer's business.
func Review(title, text string) string { return Trace(title, text).Text }

// A Traced is a cleaned review that can say where its words came from.
type Traced struct {
	// Text is what Review returns.
	Text string

	title, text  field
	writtenTitle int // the title's bytes, as written
}

// Trace cleans a review as Review does.
func Trace(title, text string) Traced {
	t := Traced{title: field{text: title}, text: field{text: text}, writtenTitle: len(title)}
	t.title.clean()
	t.text.clean()
	t.title.stripStars()
	switch title, text := t.title.text, t.text.text; {
	case title == "" || text == "":
		t.Text = title + text
	case strings.ContainsAny(title[len(title)-1:], ".!?,;:"):
		t.Text = title + " " + text
	default:
		t.Text = title + ". " + text
	}
	return t
}

// Origin returns where Text[start:end] stands in the title and the text as written, with a line break between them.
// A run that reaches from the title into the text keeps its longer part. The result is empty if no byte of the run
// is the review's own.
func (t *Traced) Origin(start, end int) (writtenStart, writtenEnd int) {
	textAt := len(t.Text) - len(t.text.text)
	inTitle := span{start, min(end, len(t.title.text))}
	inText := span{max(start-textAt, 0), end - textAt}
	switch titleBytes, textBytes := inTitle.end-inTitle.start, inText.end-inText.start; {
	case max(titleBytes, textBytes) <= 0:
		return 0, 0
	case titleBytes > textBytes:
		s := t.title.origin(inTitle)
		return s.start, s.end
	}
	s := t.text.origin(inText)
	return t.writtenTitle + 1 + s.start, t.writtenTitle + 1 + s.end
}

func (f *field) clean() {
	f.stripMarkup()
	f.foldCharacters()
	f.rewriteWords()
}

// stripStars removes what the shop wrote into a title. Few titles have a word for stars, and the rest skip the pattern.
func (f *field) stripStars() {
	lower := strings.ToLower(f.text)
	if !slices.ContainsFunc(starWords, func(word string) bool { return strings.Contains(lower, word) }) {
		return
	}
	if at := starTitle.FindStringIndex(f.text); at != nil {
		f.replace(0, at[1], "")
		f.endStep()
	}
}
