package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/digest"
	"sentistream/app/internal/output"
)

// A document is a digest in words, for either format. All its strings are plain text.
type document struct {
	Title, Summary string
	Sections       []section
}

type section struct {
	Heading, Note string
	Items         []item
}

type item struct{ Product, Says, Quote string }

func newDocument(d digest.Digest) document {
	doc := document{
		Title: fmt.Sprintf("Reviews from %s to %s",
			d.From.Format(time.DateOnly), d.To.AddDate(0, 0, -1).Format(time.DateOnly)),
		Summary: fmt.Sprintf("%s. In the %s before: %s.", describeTotals(d.Period),
			english.Plural(int(d.To.Sub(d.From).Hours()/24), "day", ""), describeTotals(d.Previous)),
	}
	if d.Scope != "" {
		doc.Summary += " Only: " + output.Line(d.Scope) + "."
	}
	safety := section{Heading: "Safety reports"}
	if int(d.SafetyTotal) > len(d.Safety) {
		safety.Note = fmt.Sprintf("The newest %d of %d.", len(d.Safety), d.SafetyTotal)
	}
	for _, r := range d.Safety {
		name := productName(insights.Named{ID: cmp.Or(r.ProductID, "No product"), Title: r.ProductTitle}, 80)
		safety.Items = append(safety.Items, item{name, output.Line(r.Danger), output.Line(r.Sentence)})
	}
	falling := section{Heading: "Products with more negative reviews"}
	for _, p := range d.Falling {
		scored := p.RecentReviews - p.RecentUnscored
		falling.Items = append(falling.Items, item{
			Product: productName(insights.Named{ID: p.ID, Title: p.Title}, 80),
			Says: fmt.Sprintf("%s of %d reviews negative, against %s before", percent(p.RecentNegative, scored), scored,
				percent(p.Negative-p.RecentNegative, p.Reviews-p.Unscored-scored)),
		})
	}
	doc.Sections = []section{
		safety,
		problemSection("New problems", d.New),
		problemSection("Rising problems", d.Rising),
		falling,
	}
	for i, s := range doc.Sections {
		if len(s.Items) == 0 {
			doc.Sections[i].Note = "None."
		}
	}
	return doc
}

func describeTotals(t digest.Totals) string {
	if t.Reviews == t.Unscored {
		return english.Plural(int(t.Reviews), "review", "")
	}
	return english.Plural(int(t.Reviews), "review", "") + ", " + percent(t.Negative, t.Reviews-t.Unscored) + " negative"
}

func problemSection(heading string, list []insights.ProductProblem) section {
	s := section{Heading: heading}
	for _, p := range list {
		next := item{
			Product: productName(p.Named, 80),
			Says: fmt.Sprintf("%s, in %d of %d reviews (%s)",
				output.Line(p.Name), p.Recent, p.All.Recent, percent(p.Recent, p.All.Recent)),
		}
		if p.Earlier > 0 {
			next.Says += ", against " + percent(p.Earlier, p.All.Earlier) + " before"
		}
		if len(p.Quotations) > 0 {
			next.Quote = output.Line(p.Quotations[0].Sentence)
		}
		s.Items = append(s.Items, next)
	}
	return s
}

var markdownMarks = regexp.MustCompile("[\\\\`*_{}\\[\\]<>#|!&~$]")

// inertMarkdown keeps a customer's words from becoming markup, a link or a mention.
func inertMarkdown(text string) string {
	text = strings.NewReplacer("://", ":\u200b//", "www.", "www\u200b.", "@", "@\u200b").Replace(text)
	return markdownMarks.ReplaceAllString(text, `\$0`)
}

// DigestMarkdown writes a digest as Markdown.
func DigestMarkdown(w io.Writer, d digest.Digest) {
	doc := newDocument(d)
	fmt.Fprintf(w, "# %s\n\n%s\n", doc.Title, inertMarkdown(doc.Summary))
	for _, s := range doc.Sections {
		fmt.Fprintf(w, "\n## %s\n", s.Heading)
		if s.Note != "" {
			fmt.Fprintf(w, "\n%s\n", s.Note)
		}
		for _, item := range s.Items {
			fmt.Fprintf(w, "\n- **%s**: %s\n", inertMarkdown(item.Product), inertMarkdown(item.Says))
			if item.Quote != "" {
				fmt.Fprintf(w, "  > “%s”\n", inertMarkdown(item.Quote))
			}
		}
	}
}

//go:embed digest.html
var digestPage string

// DigestHTML writes a digest as one page, which loads nothing else.
func DigestHTML(w io.Writer, d digest.Digest) error {
	return template.Must(template.New("digest").Parse(digestPage)).Execute(w, newDocument(d))
}
