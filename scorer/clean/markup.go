package clean

import (
	"html"
	"regexp"
	"strings"
)

var (
	entity = regexp.MustCompile(`&(?:amp;)*(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[a-zA-Z][a-zA-Z0-9]{1,30});`)

	// Tags are known by name, and attributes need a value, so that "paid <a tenner, got >b" stays whole.
	tag = regexp.MustCompile(
		`(?is)<!--.*?-->|<script\b.*?</script>|<style\b.*?</style>|</?(?:` + inlineTags + `|` + blockTags + `)` +
			`(?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s<>]*)|\s+(?:controls|hidden|disabled|checked|selected|allowfullscreen))*\s*/?>`,
	)
	inlineTag = regexp.MustCompile(`(?i)^</?(?:` + inlineTags + `)\b`)

	// An ASIN marker may carry the product's name, which is part of the sentence.
	marker = regexp.MustCompile(`\[\[(?:VIDEOID:[^\]]*|ASIN:\w*((?:[^\]]|\][^\]])*))\]\]`)
)

const (
	inlineTags = `b|i|u|s|em|strong|small|big|sub|sup|font|mark|del|ins|abbr|code|strike`
	blockTags  = `a|br|p|div|span|hr|img|ul|ol|li|dl|dt|dd|h[1-6]|table|thead|tbody|tr|td|th|blockquote|pre|center|` +
		`html|head|body|title|meta|link|script|style|iframe|video|audio|source|input|button|form|label|section|article|` +
		`header|footer|figure|figcaption|svg|o:p`
)

// stripMarkup removes HTML and the shop's own markers. Most reviews have none, and skip every pattern.
func (f *field) stripMarkup() {
	if strings.Contains(f.text, "&") && strings.Contains(f.text, ";") {
		f.replaceMatches(entity, func(groups []string) string { return unescape(groups[0]) })
	}
	f.stripBreaks()
	if strings.Contains(f.text, "<") {
		f.replaceMatches(tag, func(groups []string) string {
			if inlineTag.MatchString(groups[0]) {
				return ""
			}
			return " "
		})
	}
	if strings.Contains(f.text, "[[") {
		f.replaceMatches(marker, func(groups []string) string { return " " + groups[1] + " " })
	}
}

// stripBreaks removes by far the commonest tag, without a pattern.
func (f *field) stripBreaks() {
	const lineBreak = "<br />"
	for at := 0; ; at += len(lineBreak) {
		skipped := strings.Index(f.text[at:], lineBreak)
		if skipped < 0 {
			break
		}
		at += skipped
		f.replace(at, at+len(lineBreak), " ")
	}
	f.endStep()
}

// unescape also reads entities that were escaped more than once, as in "&amp;#34;".
func unescape(e string) string {
	for strings.HasPrefix(e, "&amp;") && len(e) > len("&amp;") {
		e = "&" + e[len("&amp;"):]
	}
	return html.UnescapeString(e)
}
