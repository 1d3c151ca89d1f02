package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"sentistream/schema"
)

// DefaultTopicModel compares the embedding of a title with those of each label, or of the label's examples.
const DefaultTopicModel = "sentence-transformers/all-MiniLM-L6-v2"

// DefaultTopics are for a shop of computers.
func DefaultTopics() []string {
	return []string{
		"Laptops", "Desktops", "PC Gaming", "Monitors", "Tablets", "Computer Components", "Computer Accessories",
		"Networking", "Drives and Storage", "Printers and Ink", "Software", "Others",
	}
}

const (
	maxLabels, maxLabelBytes, maxExamples = 200, 100, 5000
	// Titles say what the thing is at the start, and run on with its parts. This and minSimilarity were chosen on
	// other titles than those of testdata/topics.tsv.
	titleTokens = 24
	// A title that scores under these for every label is one of the others.
	minSimilarity, minEntailment = 0.2, 0.5
)

// TopicOptions choose how titles are sorted into topics.
type TopicOptions struct {
	// Model is an embedding model with mean pooling, or an entailment model: a Hugging Face name or a folder.
	// The default is DefaultTopicModel.
	Model string
	// Precision, Device and Workers are as in Options.
	Precision, Device string
	Workers           int
	// Labels default to DefaultTopics. One called Other or Others takes the titles that fit none of the rest.
	Labels []string
	// Examples describes labels by a few kinds of product each, which helps an embedding model a great deal.
	// They are used if every label but the Others has some. The default topics have their own.
	Examples map[string][]string
	// MinScore is what counts as fitting. At 0 it is what suits the kind of model.
	MinScore float64
}

func (o TopicOptions) runtime() Options {
	return Options{
		Model:     cmp.Or(o.Model, DefaultTopicModel),
		Precision: o.Precision,
		Device:    o.Device,
		Workers:   cmp.Or(o.Workers, runtime.GOMAXPROCS(0)),
	}
}

// Validate checks the options, and reads no file.
func (o TopicOptions) Validate() error {
	seen := map[string]bool{}
	for _, label := range o.Labels {
		if label = strings.ToLower(strings.TrimSpace(label)); label == "" || len(label) > maxLabelBytes || seen[label] {
			return fmt.Errorf("--labels takes names of 1 to %d bytes, each once", maxLabelBytes)
		}
		seen[label] = true
	}
	onlyOthers := o.Labels != nil && !slices.ContainsFunc(o.Labels, func(l string) bool { return !isOthers(l) })
	switch {
	case len(o.Labels) == 1 || len(o.Labels) > maxLabels || onlyOthers:
		return fmt.Errorf("--labels takes 2 to %d topics, with commas between them", maxLabels)
	case o.exampleCount() > maxExamples:
		return fmt.Errorf("--label-examples takes up to %d examples in all", maxExamples)
	case !(o.MinScore >= 0 && o.MinScore <= 1):
		return errors.New("--min-score takes a number above 0, up to 1; to have no such bar, leave Others out of --labels")
	case slices.Contains([]string{cascadeName, linearName, distilbertName}, o.Model):
		return errors.New("--topic-model takes an embedding or an entailment model, not one for sentiment")
	}
	return o.runtime().Validate()
}

func (o TopicOptions) exampleCount() (n int) {
	for _, list := range o.Examples {
		n += len(list)
	}
	return n
}

func isOthers(label string) bool {
	return strings.TrimSuffix(strings.ToLower(strings.TrimSpace(label)), "s") == "other"
}

// Topics sorts product titles into labels that its model was never trained on.
type Topics struct {
	network  network
	labels   []string // with others only if that has examples
	others   string
	minScore float64
	setup    string
	// rate scores each title against each label.
	rate func(ctx context.Context, titles []string) ([][]float64, error)
}

// OpenTopics downloads and builds what it needs, as Open does.
func OpenTopics(ctx context.Context, o TopicOptions) (*Topics, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	source, err := locate(o.runtime().Model)
	if err != nil {
		return nil, err
	}
	p, err := prepareEncoder(ctx, source, o.runtime())
	if err != nil {
		return nil, err
	}
	revision, err := p.Revision()
	if err != nil {
		return nil, withModelName(p.Name, err)
	}
	t := new(Topics)
	if t.network, err = openNetwork(ctx, p, min(p.MaxTokens(), titleTokens), o.runtime()); err != nil {
		return nil, withModelName(p.Name, err)
	}
	if o.Labels == nil {
		o.Labels = DefaultTopics()
	}
	for _, label := range o.Labels {
		if label = strings.TrimSpace(label); isOthers(label) {
			t.others = label
		} else {
			t.labels = append(t.labels, label)
		}
	}
	var examples [][]string
	if p.Entailment.Found {
		t.minScore = cmp.Or(o.MinScore, minEntailment)
		t.rate = newAsker(p, t.network, topicHypothesis, t.labels).rate
	} else {
		t.minScore = cmp.Or(o.MinScore, minSimilarity)
		t.labels, examples = describeLabels(t.labels, t.others, o.Examples)
		t.rate, err = similarityRater(ctx, t.network, examples)
	}
	if err != nil {
		return nil, errors.Join(withModelName(p.Name, err), t.Close())
	}
	t.setup = t.deriveSetup(revision, p.Precision, examples)
	return t, nil
}

// deriveSetup leaves out examples that are only their label, so that such labels keep the setup of the first release.
func (t *Topics) deriveSetup(revision, precision string, examples [][]string) string {
	described := slices.Clone(t.labels)
	for i, list := range examples {
		if !slices.Equal(list, t.labels[i:i+1]) {
			described[i] = fmt.Sprintf("%s%q", t.labels[i], list)
		}
	}
	slices.Sort(described)
	return schema.DeriveID(append([]string{revision, precision, t.others, fmt.Sprint(t.minScore)}, described...)...)
}

// Name is the model's.
func (t *Topics) Name() string { return t.network.info.Name }

// Setup is the same for two Topics that would give the same answers.
func (t *Topics) Setup() string { return t.setup }

// Close frees the model.
func (t *Topics) Close() error { return t.network.Close() }

// Sort returns each title's topic, and its best score: a cosine, or a probability of entailment.
func (t *Topics) Sort(ctx context.Context, titles []string) (topics []string, scores []float32, err error) {
	rated, err := t.rate(ctx, titles)
	if err != nil {
		return nil, nil, err
	}
	for _, byLabel := range rated {
		best := floats.MaxIdx(byLabel)
		topic := t.labels[best]
		if math.IsNaN(byLabel[best]) {
			return nil, nil, fmt.Errorf("model %s gives scores that are not numbers; check its weights", t.Name())
		} else if t.others != "" && byLabel[best] < t.minScore {
			topic = t.others
		}
		topics = append(topics, topic)
		scores = append(scores, float32(byLabel[best]))
	}
	return topics, scores, nil
}
