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

// DefaultTopicModel compares the embeddings of a title and of each label.
const DefaultTopicModel = "sentence-transformers/all-MiniLM-L6-v2"

// DefaultTopics are for a shop of computers.
func DefaultTopics() []string {
	return []string{
		"Laptops", "Desktops", "PC Gaming", "Monitors", "Tablets", "Computer Components", "Computer Accessories",
		"Networking", "Drives and Storage", "Printers and Ink", "Software", "Others",
	}
}

const (
	maxLabels, maxLabelBytes = 200, 100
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
	case !(o.MinScore >= 0 && o.MinScore <= 1):
		return errors.New("--min-score takes a number above 0, up to 1; to have no such bar, leave Others out of --labels")
	case slices.Contains([]string{cascadeName, linearName, distilbertName}, o.Model):
		return errors.New("--topic-model takes an embedding or an entailment model, not one for sentiment")
	}
	return o.runtime().Validate()
}

func isOthers(label string) bool {
	return strings.TrimSuffix(strings.ToLower(strings.TrimSpace(label)), "s") == "other"
}

// Topics sorts product titles into labels that its model was never trained on.
type Topics struct {
	network  network
	labels   []string // without others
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
	if p.Entailment.Found {
		t.minScore = cmp.Or(o.MinScore, minEntailment)
		t.rate = newAsker(p, t.network, topicHypothesis, t.labels).rate
	} else {
		t.minScore = cmp.Or(o.MinScore, minSimilarity)
		t.rate, err = similarityRater(ctx, t.network, t.labels)
	}
	if err != nil {
		return nil, errors.Join(withModelName(p.Name, err), t.Close())
	}
	t.setup = schema.DeriveID(
		append(
			[]string{revision, p.Precision, t.others, fmt.Sprint(t.minScore)},
			slices.Sorted(slices.Values(t.labels))...)...)
	return t, nil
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

func similarityRater(
	ctx context.Context,
	e network,
	labels []string,
) (func(context.Context, []string) ([][]float64, error), error) {
	ofLabels, err := embeddings(ctx, e, labels)
	return func(ctx context.Context, titles []string) (rated [][]float64, err error) {
		ofTitles, err := embeddings(ctx, e, titles)
		for _, title := range ofTitles {
			cosines := make([]float64, len(labels))
			for i, label := range ofLabels {
				cosines[i] = floats.Dot(title, label)
			}
			rated = append(rated, cosines)
		}
		return rated, err
	}, err
}

// embeddings returns vectors of length 1.
func embeddings(ctx context.Context, e network, texts []string) ([][]float64, error) {
	answers, err := e.outputs(ctx, plain(texts...))
	if err != nil {
		return nil, err
	}
	vectors := make([][]float64, len(texts))
	for i, a := range answers {
		for _, v := range a.Values {
			vectors[i] = append(vectors[i], float64(v))
		}
		floats.Scale(1/floats.Norm(vectors[i], 2), vectors[i])
	}
	return vectors, nil
}
