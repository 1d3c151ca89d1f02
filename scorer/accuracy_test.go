package scorer

import (
	"cmp"
	"encoding/csv"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
)

func judgeWith(t *testing.T, o models.Options, reviews []*schema.Review) []Outcome {
	classifier := testkit.Must(models.Open(t.Context(), o))
	defer classifier.Close()
	return testkit.Must(Judge(t.Context(), classifier, Filter{}, reviews))
}

// A mention is right if its term, in any case, and its label are both a labelled one's. docs/models.md has the figure.
func TestAspectF1(t *testing.T) {
	rows := testkit.DataRows[struct {
		Text, Source string
		Aspects      []struct{ Term, Polarity string }
	}](t, "aspects/dev.jsonl.gz")
	var reviews []*schema.Review
	for _, row := range rows {
		reviews = append(reviews, &schema.Review{Text: row.Text})
	}
	type tally struct{ right, said, labelled float64 }
	tallies := map[string]tally{}
	for i, v := range judgeWith(t, models.Options{Model: "linear", Aspects: true}, reviews) {
		if strings.HasPrefix(rows[i].Source, "semeval2016") { // which names no terms
			continue
		}
		labelled := map[string]bool{}
		for _, a := range rows[i].Aspects {
			if a.Term != "" {
				labelled[strings.ToLower(a.Term)+":"+a.Polarity] = true
			}
		}
		for _, source := range []string{rows[i].Source, "all"} {
			n := tallies[source]
			n.labelled += float64(len(labelled))
			for said := range v.Aspects.All() {
				n.said++
				if labelled[strings.ToLower(said.Term)+":"+said.Label] {
					n.right++
				}
			}
			tallies[source] = n
		}
	}
	for source, n := range tallies {
		t.Logf("%s: F1 %.3f, precision %.3f, recall %.3f", source, 2*n.right/(n.said+n.labelled), n.right/n.said, n.right/n.labelled)
	}
	// Rounding moves a term or two from one processor to another.
	if n := tallies["all"]; 2*n.right/(n.said+n.labelled) < 0.59 {
		t.Errorf("F1 has fallen: %+v", n)
	}
}

// docs/models.md has the figures. Each bar leaves room for a few reviews that another processor rounds the other way.
func TestTheDefaultsAccuracy(t *testing.T) {
	testkit.Long(t, "it downloads DistilBERT")
	var dev, polarity []*schema.Review
	for _, row := range testkit.DataRows[struct {
		Title, Text string
		Rating      float32
	}](t, "corpus/dev.jsonl.gz") {
		if row.Rating != 3 {
			dev = append(dev, &schema.Review{Title: row.Title, Text: row.Text, Rating: row.Rating})
		}
	}
	file := testkit.Must(os.Open(testkit.DataFile(t, "corpus/dev-polarity.csv")))
	defer file.Close()
	for _, row := range testkit.Must(csv.NewReader(file).ReadAll()) {
		polarity = append(polarity, &schema.Review{Rating: map[string]float32{"1": 1, "2": 5}[row[0]], Title: row[1], Text: row[2]})
	}
	holds := func(name string, reviews []*schema.Review, least float64) {
		var right share
		for i, v := range judgeWith(t, models.Options{Model: models.DefaultModel, Device: "cpu"}, reviews) {
			right.add(v.Label == dataset.Label(reviews[i]))
		}
		t.Logf("%s: %.2f%% of %d", name, 100*right.value(), len(reviews))
		if !(right.value() >= least) {
			t.Errorf("%s: the accuracy is under %.1f%%", name, 100*least)
		}
	}
	holds("dev", dev, 0.966)
	holds("Polarity", polarity, 0.946)
}

// A share counts hits among tries.
type share struct{ hits, tries float64 }

func (s *share) add(hit bool) {
	s.tries++
	if hit {
		s.hits++
	}
}

func (s share) value() float64 { return s.hits / s.tries }

// A match holds the precision and the recall of what was found.
type match struct{ precision, recall share }

func (m match) f1() float64 { return 2 / (1/m.precision.value() + 1/m.recall.value()) }

// A review's kinds are compared as a set. A phrase is right if it overlaps a labelled one. docs/models.md has the figures.
func TestComplaintF1(t *testing.T) {
	rows := testkit.DataRows[struct {
		Title, Text string
		Complaints  []struct {
			Kinds  []string
			Phrase string
		}
	}](t, "complaints/dev.jsonl.gz")
	var reviews []*schema.Review
	for _, row := range rows {
		reviews = append(reviews, &schema.Review{Title: row.Title, Text: row.Text})
	}
	type span struct{ start, end int }
	overlaps := func(a span, others map[span]bool) bool {
		return slices.ContainsFunc(slices.Collect(maps.Keys(others)), func(b span) bool { return a.start < b.end && b.start < a.end })
	}
	var phrases match
	kinds := map[string]*match{"all": {}}
	of := func(kind string) []*match {
		kinds[kind] = cmp.Or(kinds[kind], new(match))
		return []*match{kinds[kind], kinds["all"]}
	}
	for i, v := range judgeWith(t, models.Options{Model: "linear", Complaints: true}, reviews) {
		saidKinds, labelledKinds, said, labelled := map[string]bool{}, map[string]bool{}, map[span]bool{}, map[span]bool{}
		for c := range v.Complaints.All() {
			saidKinds[c.Kind] = true
			said[span{int(c.Offset), int(c.Offset) + len(c.Phrase)}] = true
		}
		for _, c := range rows[i].Complaints {
			for _, kind := range c.Kinds {
				labelledKinds[kind] = true
			}
			start := strings.Index(reviews[i].TitleAndText(), c.Phrase)
			labelled[span{start, start + len(c.Phrase)}] = true
		}
		for kind := range saidKinds {
			for _, m := range of(kind) {
				m.precision.add(labelledKinds[kind])
			}
		}
		for kind := range labelledKinds {
			for _, m := range of(kind) {
				m.recall.add(saidKinds[kind])
			}
		}
		for s := range said {
			phrases.precision.add(overlaps(s, labelled))
		}
		for s := range labelled {
			phrases.recall.add(overlaps(s, said))
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		m := kinds[kind]
		t.Logf("%s: F1 %.3f, precision %.3f, recall %.3f of %.0f", kind, m.f1(), m.precision.value(), m.recall.value(), m.recall.tries)
	}
	t.Logf("phrases: F1 %.3f, precision %.3f, recall %.3f", phrases.f1(), phrases.precision.value(), phrases.recall.value())
	if !(kinds["all"].f1() >= 0.74 && phrases.f1() >= 0.76 && kinds["safety"].recall.value() >= 0.75) {
		t.Error("the complaints are found less well than before")
	}
}

// docs/models.md has the figures.
func TestLanguageAccuracy(t *testing.T) {
	rows := testkit.DataRows[struct {
		Title, Text, Language, Sentiment string
		Rating                           float32
	}](t, "languages/dev.jsonl.gz")
	var reviews []*schema.Review
	for _, row := range rows {
		reviews = append(reviews, &schema.Review{Title: row.Title, Text: row.Text})
	}
	all, detected, right := map[string]float64{}, map[string]float64{}, map[string]float64{}
	for i, v := range judgeWith(t, models.Options{Model: "fast"}, reviews) {
		row := rows[i]
		label := dataset.Label(&schema.Review{Rating: row.Rating, ReferenceLabel: row.Sentiment})
		if label == schema.Neutral {
			continue
		}
		all[row.Language]++
		if v.Language == row.Language {
			detected[row.Language]++
		}
		if v.Label == label {
			right[row.Language]++
		}
	}
	mean := 0.0
	for code, n := range all {
		t.Logf("%s: of %.0f, %.2f%% detected and %.2f%% right", code, n, 100*detected[code]/n, 100*right[code]/n)
		if code != "it" {
			mean += right[code] / n / 6
		}
		if detected[code]/n < 0.98 {
			t.Errorf("%s is detected too rarely", code)
		}
	}
	t.Logf("mean accuracy %.2f%%", 100*mean)
	if mean < 0.89 {
		t.Error("the mean accuracy is under 89%")
	}
}
