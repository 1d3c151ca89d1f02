package scorer

import (
	"strings"
	"unicode"

	"sentistream/schema"
	"sentistream/scorer/clean"
)

// locate moves an Outcome's aspects and complaints from the cleaned text, where the model found them, to the review
// as it was written. It drops those that only cleaning wrote, such as the name of an emoji.
func locate(o *Outcome, cleaned *clean.Traced, r *schema.Review) {
	if o.Aspects.Len() == 0 && o.Complaints.Len() == 0 {
		return
	}
	written := r.TitleAndText()
	asWritten := func(words string, offset int32) (string, int32) {
		start, end := cleaned.Origin(int(offset), int(offset)+len(words))
		return written[start:end], int32(start)
	}

	aspects := make([]schema.Aspect, 0, o.Aspects.Len())
	for a := range o.Aspects.All() {
		a.Term, a.Offset = asWritten(a.Term, a.Offset)
		if hasWords(a.Term) && len(a.Term) <= schema.MaxTermBytes {
			aspects = append(aspects, a)
		}
	}
	o.Aspects = schema.NewAspects(aspects...)

	complaints := make([]schema.Complaint, 0, o.Complaints.Len())
	for c := range o.Complaints.All() {
		c.Phrase, c.Offset = asWritten(c.Phrase, c.Offset)
		// Markup can make a phrase longer than the model saw it. The complaint matters more than its last words.
		c.Phrase = strings.ToValidUTF8(c.Phrase[:min(len(c.Phrase), schema.MaxPhraseBytes)], "")
		if hasWords(c.Phrase) {
			complaints = append(complaints, c)
		}
	}
	o.Complaints = schema.NewComplaints(complaints...)
}

func hasWords(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) })
}
