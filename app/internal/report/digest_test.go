package report

import (
	"strings"
	"testing"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/digest"
	. "sentistream/internal/testkit"
)

func TestCustomersWordsStayTextInADigest(t *testing.T) {
	const words = "<img src=x> ![a](https://x.test) **b** @all\n# c"
	d := digest.Digest{From: time.Unix(0, 0), To: time.Unix(86400, 0), SafetyTotal: 1, Safety: []insights.Report{
		{Danger: words, ProductTitle: words, Quotation: insights.Quotation{Sentence: words}},
	}}
	var markdown, page strings.Builder
	DigestMarkdown(&markdown, d)
	Check(DigestHTML(&page, d))
	if want := "\\<img src=x\\> \\!\\[a\\](https:\u200b//x.test) \\*\\*b\\*\\* @\u200ball \\# c"; strings.Count(markdown.String(), want) != 3 {
		t.Error(markdown.String())
	}
	if strings.Contains(page.String(), "<img") || strings.Count(page.String(), "&lt;img src=x&gt;") != 3 {
		t.Error(page.String())
	}
}
