package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"sentistream/app/internal/output"
	"sentistream/app/internal/pipeline"
	"sentistream/models"
	"sentistream/schema"
)

// TableFormat is the format of classify's results that is for people.
const TableFormat = "table"

// shownTerms is how many terms explain a score.
const shownTerms = 5

// A verdictColumn is one column of classify's results.
type verdictColumn struct {
	output.Column
	value func(pipeline.Result) any
}

func column(name string, kind output.Kind, value func(pipeline.Result) any) verdictColumn {
	return verdictColumn{output.Column{Name: name, Kind: kind}, value}
}

var (
	verdictColumns = []verdictColumn{
		column("review_id", output.Text, func(r pipeline.Result) any { return r.Review.ID }),
		column("product_id", output.Text, func(r pipeline.Result) any { return orNull(r.Review.ProductID) }),
		column("review_time", output.Moment, func(r pipeline.Result) any { return orNull(r.Review.Time) }),
		column("rating", output.Float32, func(r pipeline.Result) any { return orNull(r.Review.Rating) }),
		column("title", output.Text, func(r pipeline.Result) any { return orNull(r.Review.Title) }),
		column("text", output.Text, func(r pipeline.Result) any { return orNull(r.Review.Text) }),
		column("label", output.Text, func(r pipeline.Result) any { return r.Label }),
		column("score", output.Float32, func(r pipeline.Result) any { return r.Score }),
		column("level", output.Integer, func(r pipeline.Result) any { return int64(r.Level) }),
		column("model", output.Text, func(r pipeline.Result) any { return r.Model }),
		column("reference_label", output.Text, func(r pipeline.Result) any { return orNull(r.Review.ReferenceLabel) }),
	}
	languageColumn = column("language", output.Text, func(r pipeline.Result) any { return orNull(r.Language) })
	aspectsColumn  = column("aspects", output.JSON, func(r pipeline.Result) any { return aspectList(r.Aspects) })
	termsColumn    = column("terms", output.Text, func(r pipeline.Result) any { return orNull(termList(r.Terms)) })

	complaintsColumn = column("complaints", output.JSON, func(r pipeline.Result) any { return phraseList(r.Complaints) })
)

// A VerdictWriter writes classify's results as they come.
type VerdictWriter interface {
	Write([]pipeline.Result) error
	// Close finishes the format, and leaves the underlying writer open.
	Close() error
}

// NewVerdictWriter takes TableFormat or one of output's file formats.
func NewVerdictWriter(w io.Writer, format string, c *pipeline.Classification) (VerdictWriter, error) {
	if format == TableFormat {
		return &verdictTable{w: w}, nil
	}
	file := &verdictFile{columns: slices.Clone(verdictColumns)}
	if c.Explainer != nil {
		file.columns = append(file.columns, termsColumn)
	}
	file.columns = append(file.columns, languageColumn) // after the columns of the first release, which keep their places
	if c.Aspects {
		file.columns = append(file.columns, aspectsColumn)
	}
	if c.Complaints {
		file.columns = append(file.columns, complaintsColumn)
	}
	var header []output.Column
	for _, column := range file.columns {
		header = append(header, column.Column)
	}
	var err error
	file.rows, err = output.NewWriter(w, format, header)
	return file, err
}

type verdictFile struct {
	rows    output.Writer
	columns []verdictColumn
}

func (f *verdictFile) Write(results []pipeline.Result) error {
	for _, result := range results {
		row := make([]any, len(f.columns))
		for i, column := range f.columns {
			row[i] = column.value(result)
		}
		if err := f.rows.Write(row); err != nil {
			return err
		}
	}
	return f.rows.Flush()
}

func (f *verdictFile) Close() error { return f.rows.Close() }

type verdictTable struct {
	w         io.Writer
	hasHeader bool
}

func (t *verdictTable) Write(results []pipeline.Result) error {
	const layout = "%-8s  %5s  %5v  %5v  %s\n"
	w := bufio.NewWriter(t.w)
	for _, r := range results {
		if !t.hasHeader {
			fmt.Fprintf(w, layout, "label", "score", "level", "stars", "review")
			t.hasHeader = true
		}
		text := r.Review.Title + r.Review.Text
		if r.Review.Title != "" && r.Review.Text != "" {
			text = r.Review.Title + " | " + r.Review.Text
		}
		stars := cmp.Or(orNull(r.Review.Rating), "")
		fmt.Fprintf(w, layout, r.Label, fmt.Sprintf("%.3f", r.Score), r.Level, stars, output.Clip(text, 70))
		if remark := remarkOn(r.Verdict); remark != "" {
			fmt.Fprintf(w, layout, "", "", "", "", output.Line(remark))
		}
		for c := range r.Complaints.All() {
			fmt.Fprintf(w, layout, "", "", "", "", output.Line(c.Kind+`: "`+c.Phrase+`"`))
		}
		if len(r.Terms) > 0 {
			fmt.Fprintf(w, layout, "", "", "", "", output.Line(termList(r.Terms)))
		}
	}
	return w.Flush()
}

func (*verdictTable) Close() error { return nil }

// remarkOn lists a verdict's aspects, or says that no model knew its language.
func remarkOn(v models.Verdict) string {
	if v.Model == schema.NoModel {
		return "no model knows its language" + strings.TrimSuffix(" ("+v.Language+")", " ()")
	}
	var aspects []string
	for a := range v.Aspects.All() {
		aspects = append(aspects, a.Term+": "+a.Label)
	}
	return strings.Join(aspects, "; ")
}

type labelledTerm struct {
	Term  string `json:"term"`
	Label string `json:"label"`
}

func aspectList(aspects schema.Aspects) []labelledTerm {
	list := make([]labelledTerm, 0, aspects.Len())
	for a := range aspects.All() {
		list = append(list, labelledTerm{a.Term, a.Label})
	}
	return list
}

type phraseOfKind struct {
	Kind   string `json:"kind"`
	Phrase string `json:"phrase"`
}

func phraseList(complaints schema.Complaints) []phraseOfKind {
	list := make([]phraseOfKind, 0, complaints.Len())
	for c := range complaints.All() {
		list = append(list, phraseOfKind{c.Kind, c.Phrase})
	}
	return list
}

func termList(terms []models.Term) string {
	var shown []string
	for _, term := range terms[:min(len(terms), shownTerms)] {
		shown = append(shown, fmt.Sprintf("%s %+.2f", term.Text, term.Push))
	}
	return strings.Join(shown, "; ")
}

func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}
