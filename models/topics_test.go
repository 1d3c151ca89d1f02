package models

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"sentistream/internal/testkit"
	"sentistream/models/internal/checkpoint"
)

func openTopics(t *testing.T, o TopicOptions) *Topics {
	t.Helper()
	topics, err := OpenTopics(t.Context(), o)
	must(t, err)
	t.Cleanup(func() { must(t, topics.Close()) })
	return topics
}

// withEachKind runs a test on the default model, and on facebook/bart-large-mnli if SENTISTREAM_TEST_BART names its export.
func withEachKind(t *testing.T, test func(t *testing.T, kind, model string)) {
	for kind, model := range map[string]string{"similarity": DefaultTopicModel, "entailment": os.Getenv("SENTISTREAM_TEST_BART")} {
		t.Run(kind, func(t *testing.T) {
			testkit.Long(t, testkit.Downloads)
			if model == "" {
				t.Skip("SENTISTREAM_TEST_BART does not name the folder of BART's export")
			}
			test(t, kind, model)
		})
	}
}

func TestTopicsAgainstTransformers(t *testing.T) {
	var want struct {
		Titles, Labels         []string
		Similarity, Entailment [][]float64
	}
	must(t, json.Unmarshal(testkit.Must(os.ReadFile("testdata/topics.json")), &want))
	withEachKind(t, func(t *testing.T, kind, model string) {
		topics := openTopics(t, TopicOptions{Model: model, Precision: "fp32", Device: "cpu", Labels: append(want.Labels, "Others"),
			Examples: map[string][]string{"Networking": nil}}) // so that titles are compared with the labels themselves
		got, scores := testkit.Must(topics.rate(t.Context(), want.Titles)), map[string][][]float64{"similarity": want.Similarity, "entailment": want.Entailment}[kind]
		if !floats.EqualApprox(slices.Concat(got...), slices.Concat(scores...), 1e-4) {
			t.Errorf("got\n%v, want\n%v", got, scores)
		}
		// With the bar at 0.1, the reference's scores give these.
		topics.minScore = 0.1
		if sorted, _, err := topics.Sort(t.Context(), want.Titles); err != nil || !slices.Equal(sorted, []string{"Networking", "Monitors", "Others"}) {
			t.Errorf("got %v, %v", sorted, err)
		}
	})
}

// testdata/topics.tsv is model-labelled, from the titles alone. Nothing was tuned on it.
func TestTopicAccuracy(t *testing.T) {
	titleOf := map[string]string{}
	for _, p := range testkit.DataRows[struct {
		ID    string `json:"parent_asin"`
		Title string
	}](t, "corpus/products.jsonl.gz") {
		titleOf[p.ID] = p.Title
	}
	var titles, want []string
	for line := range strings.Lines(string(testkit.Must(os.ReadFile("testdata/topics.tsv")))) {
		id, topic, _ := strings.Cut(strings.TrimSpace(line), "\t")
		titles, want = append(titles, titleOf[id]), append(want, topic)
	}
	withEachKind(t, func(t *testing.T, kind, model string) {
		topics, began := openTopics(t, TopicOptions{Model: model}), time.Now()
		got, _, err := topics.Sort(t.Context(), titles)
		must(t, err)
		right, all, total := map[string]int{}, map[string]int{}, 0
		for i, topic := range want {
			if all[topic]++; got[i] == topic {
				right[topic]++
				total++
			}
		}
		t.Logf("%d of %d in %s; right: %v of %v", total, len(want), time.Since(began), right, all)
		// docs/insights.md gives the default model's figure. INT8 moves a title or two from one processor to another.
		if share := float64(total) / float64(len(want)); kind == "similarity" && share < 0.8 || share < 0.5 {
			t.Errorf("only %.1f%% are right", 100*share)
		}
	})
}

func TestExamplesAreUsedOnlyIfEveryLabelHasSome(t *testing.T) {
	describes := func(labels []string, own map[string][]string, want string) {
		t.Helper()
		compared, examples := describeLabels(labels, "Others", own)
		for i := range compared {
			compared[i] += "=" + examples[i][0]
		}
		if got := strings.Join(compared, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	describes([]string{"Tablets", "Laptops"}, nil, "Tablets=tablet Laptops=laptop Others=microwave oven")
	describes([]string{"Tablets", "Kitchen"}, nil, "Tablets=Tablets Kitchen=Kitchen")
	describes([]string{"Tablets", "Kitchen"}, map[string][]string{"Kitchen": {"pan"}}, "Tablets=tablet Kitchen=pan")
	if known := defaultExamples(nil, "Others"); len(known) != len(DefaultTopics()) {
		t.Errorf("%d of the default topics have examples", len(known))
	}
}

func TestAnEntailmentModelIsKnownByItsClasses(t *testing.T) {
	dir, labels := tinyModel(t), []string{"screen", "battery", "sound"}
	rename := func(from, to string) {
		edit(t, filepath.Join(dir, checkpoint.ConfigFile), func(b []byte) []byte { return []byte(strings.Replace(string(b), from, to, 1)) })
	}
	// The same weights, asked as a classifier, give the probability of the second class.
	want := classify(t, open(t, Options{Model: dir, Precision: "fp32"}), "good price [SEP] This example is battery.")[0].Score
	rename("POSITIVE", "entailment")
	rename("NEGATIVE", "maybe")
	_, err := OpenTopics(t.Context(), TopicOptions{Model: dir})
	wantError(t, err, "not_entailment")
	rename("maybe", "not_entailment")
	topics := openTopics(t, TopicOptions{Model: dir, Precision: "fp32", Labels: labels})
	if got := testkit.Must(topics.rate(t.Context(), []string{"bad", "good price"}))[1][1]; !floats.EqualApprox([]float64{got}, []float64{float64(want)}, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
	if topics.Setup() == openTopics(t, TopicOptions{Model: dir, Precision: "fp32", Labels: labels[:2]}).Setup() {
		t.Error("other labels have the same setup")
	}
}

func TestTopicOptionsAreChecked(t *testing.T) {
	for hint, o := range map[string]TopicOptions{
		"each once": {Labels: []string{"Mice", " mice"}}, "2 to 200": {Labels: []string{"Other", "Others"}}, "--min-score": {MinScore: 2}, "not one for sentiment": {Model: "linear"},
	} {
		wantError(t, o.Validate(), hint)
	}
}
