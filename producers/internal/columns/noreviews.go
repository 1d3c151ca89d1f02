package columns

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"sentistream/producers/internal/formats"
)

// This file knows what stands among reviews and is none: further header rows, replies, and placeholders.

// ErrNoReview marks a row that is whole, but is not a review.
var ErrNoReview = errors.New("it is no review")

const (
	headerRow = "further header rows were passed over"
	replyRow  = "rows that are replies to reviews were passed over"
)

// surveyHeading is what SurveyMonkey and Qualtrics write under a column's name.
var surveyHeading = regexp.MustCompile(`^(?:Open-Ended Response$|\{"ImportId":)`)

// countHeaderRows counts the first rows that have words where the later ones have numbers and dates.
func countHeaderRows(sample []formats.Record, o Options) (n int) {
	const mostRows, comparedRows = 3, 20
	for n < mostRows && n+2 < len(sample) && isHeaderRow(sample[n], sample[n+1:min(len(sample), comparedRows)], o) {
		n++
	}
	return n
}

func isHeaderRow(row formats.Record, later []formats.Record, o Options) bool {
	isTyped := func(value string) bool { return isNumber(value) || isStarsInWords(value) || looksLikeTime(value) }
	misfits, headings := 0, 0
	for i, f := range row.Fields {
		typed := 0
		for _, r := range later {
			if i < len(r.Fields) && r.Fields[i].Name == f.Name && isTyped(strings.TrimSpace(r.Fields[i].Value)) {
				typed++
			}
		}
		switch value, isTypedColumn := strings.TrimSpace(f.Value), 3*typed >= 2*len(later); {
		case isTypedColumn && isTyped(value):
			return false
		case surveyHeading.MatchString(value):
			return true
		case isTypedColumn && !isNull(value):
			misfits++
		case o.IsHeading(value):
			headings++
		}
	}
	return misfits > 0 && misfits+headings >= 2
}

var (
	parentName = regexp.MustCompile(
		`^(?:(?:comment|review)?parent(?:comment|review)?|(?:in)?replyto(?:comment|review)?)(?:id)?$`)
	replyFlag = regexp.MustCompile(
		`^(?:is|by|from)(?:reply|response|owner|seller|merchant|admin|staff)(?:reply|response)?$`)
	kindName  = regexp.MustCompile(`^(?:comment|review|record|row|entry|message|author|user|sender)?(?:type|kind|role)$`)
	replyKind = regexp.MustCompile(`(?i)reply|response|answer|^(?:owner|merchant|admin|staff|seller|vendor)$`)
)

// replyDutyOf returns the duty of a column that can mark its row as a reply, or noDuty.
func replyDutyOf(name string) duty {
	switch name = normalise(name); {
	case parentName.MatchString(name):
		return parent
	case replyFlag.MatchString(name), kindName.MatchString(name):
		return kind
	}
	return noDuty
}

// findReplies keeps the marks of replies only in a file with stars, which its replies lack. A bare parent_id may be a
// product's, so it must name one of the file's rows.
func (m *Mapping) findReplies() {
	namesARow := func(value string) bool {
		return slices.ContainsFunc(m.withRole(reviewID),
			func(ids *column) bool { return slices.Contains(ids.nonEmpty, value) })
	}
	for _, c := range m.columns {
		isBare := c.duty == parent && !c.parsed.has("@review reply")
		if (c.duty == parent || c.duty == kind) && !m.isMessage && !m.has(rating) || isBare && c.share(namesARow) == 0 {
			c.duty = noDuty
		}
	}
}

func (c *column) marksReply(value string) bool {
	if c.duty == parent {
		return strings.Trim(value, "0.") != "" && value != "-1"
	}
	if flag, ok := parseFlag(value); ok {
		return flag && replyFlag.MatchString(normalise(c.name))
	}
	return replyKind.MatchString(value)
}

var (
	// noWords is what a page shows in place of a review's words.
	noWords = strings.Split("read more,see more,show more,view more,show less,read full review,mehr lesen,mehr anzeigen,"+
		"weiterlesen,leer más,ver más,ver mais,lire la suite,voir plus,leggi tutto,читать далее,читать полностью,展开,"+
		"もっと見る,더보기,[deleted],[removed],no text,no review text,(null),undefined,[object object]", ",")
	// readMore is a page's link, which a scraper has joined to the text before it.
	readMore = regexp.MustCompile(`(?:READ MORE|(?:[.…!?]\s*|\n\s*)(?:Read|See|Show) [Mm]ore)\s*$`)
)

// ownWords returns a title or a text without what the reviewer did not write.
func ownWords(text string) string {
	const longestPlaceholder, linkBytes = 40, 16
	trimmed := strings.TrimSpace(text)
	if len(trimmed) <= longestPlaceholder &&
		(isNull(trimmed) || isNoWords(trimmed)) {
		return ""
	}
	if end := max(len(trimmed)-linkBytes, 0); strings.HasSuffix(trimmed, "ore") || strings.HasSuffix(trimmed, "ORE") {
		if at := readMore.FindStringIndex(trimmed[end:]); at != nil {
			link := strings.TrimLeft(trimmed[end+at[0]:], ".…!? \r\n\t")
			return strings.TrimSpace(strings.TrimSuffix(trimmed, link))
		}
	}
	return text
}

func isNoWords(text string) bool {
	if strings.HasPrefix(text, "…") || strings.HasSuffix(text, "…") || text[0] == '.' || text[len(text)-1] == '.' {
		text = strings.Trim(text, " .…")
	}
	for _, placeholder := range noWords {
		if len(text) == len(placeholder) && strings.EqualFold(text, placeholder) {
			return true
		}
	}
	return false
}
