// Package clean turns a review as written into the text that a model reads.
//
// Models are trained on its output, so a change here changes their answers.
package clean

import (
	"regexp"
	"strings"
)

// starTitle matches what shops write from the rating. It would give the label away.
var starTitle = regexp.MustCompile(
	`(?i)^(?:(?:one|two|three|four|five|[1-5])[ -]stars?[.!]*$|[1-5](?:[.,]\d)? out of 5 stars ?|` +
		`(?:ein|zwei|drei|vier|fünf|[1-5]) sterne?[.!]*$|(?:una|dos|tres|cuatro|cinco|[1-5]) estrellas?[.!]*$|` +
		`(?:une|deux|trois|quatre|cinq|[1-5]) étoiles?[.!]*$|(?:uma|duas|três|quatro|cinco|[1-5]) estrelas?[.!]*$|` +
		`[一二三四五1-5](?:つ|颗)?星$)`,
)

// Review returns the cleaned title and text, joined. It is empty if neither says anything.
// Case is kept: lowering it is the tokenizer's business.
func Review(title, text string) string {
	title = field(title)
	text = field(text)
	if at := starTitle.FindStringIndex(title); at != nil {
		title = title[at[1]:]
	}
	switch {
	case title == "" || text == "":
		return title + text
	case strings.ContainsAny(title[len(title)-1:], ".!?,;:"):
		return title + " " + text
	}
	return title + ". " + text
}

func field(s string) string {
	return rewriteWords(foldCharacters(stripMarkup(s)))
}
