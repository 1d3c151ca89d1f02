// Package tagger finds the aspects of English text: the things that it speaks of, each with its own sentiment.
// It runs the network that models/finetune/aspects trains.
package tagger

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"sentistream/models/internal/engine"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
	"sentistream/schema"
)

const (
	// maxTokens is how much of a review is read: about 200 words. Twice as much would cost a sixth more time.
	maxTokens = 256
	// passageTokens is the most that the network reads at once, as in its training.
	passageTokens = 62
	textsAtOnce   = 64
)

// config is the config.json beside the network.
type config struct {
	PadTo int `json:"pad_to_multiple_of"`
	// Threshold is the least chance, that a term's span and label are both right, at which the term is given.
	Threshold float32 `json:"threshold"`
}

// A Tagger is safe for concurrent use.
type Tagger struct {
	config
	engine  *engine.Engine
	spanner *tokenizer.Spanner
}

// Open takes a folder with model.onnx and config.json, and the vocab.txt that the network was trained with.
func Open(ctx context.Context, folder fs.FS, vocabulary string, device session.Device, workers int) (*Tagger, error) {
	t := new(Tagger)
	text, err := fs.ReadFile(folder, "config.json")
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &t.config); err != nil {
		return nil, fmt.Errorf("config.json: %w", err)
	}
	if t.spanner, err = tokenizer.NewSpanner(vocabulary); err != nil {
		return nil, err
	}
	model := session.Model{
		Path: "model.onnx", Inputs: []session.Input{{Name: "input_ids"}}, Output: "logits", PadTo: t.PadTo, Tuned: true,
	}
	if model.Data, err = fs.ReadFile(folder, model.Path); err != nil {
		return nil, err
	}
	t.engine, err = engine.Open(ctx, engine.Config{Model: model, Device: device, Workers: workers})
	return t, err
}

// Close waits for the calls under way, and frees the network.
func (t *Tagger) Close() error { return t.engine.Close() }

// A passage is a few sentences of a text.
type passage struct {
	ids   []uint32         // with the first and the last special token
	words []tokenizer.Word // their Token counts in ids
	// logits has a group of outputs for each of the ids.
	logits []float32
}

// Tag returns the aspects of each text, in the text's order. Their offsets count in that text.
func (t *Tagger) Tag(ctx context.Context, texts []string) ([]schema.Aspects, error) {
	ofText := make([][]passage, len(texts))
	if err := t.each(ctx, len(texts), func(i int) { ofText[i] = t.split(texts[i]) }); err != nil {
		return nil, err
	}
	var all []*passage
	for _, passages := range ofText {
		for i := range passages {
			all = append(all, &passages[i])
		}
	}
	outputs, err := t.engine.Run(ctx, len(all), func(i int) session.Row { return session.Row{IDs: all[i].ids} })
	if err != nil {
		return nil, err
	}
	for i, output := range outputs {
		all[i].logits = output.Values
	}
	aspects := make([]schema.Aspects, len(texts))
	return aspects, t.each(ctx, len(texts), func(i int) { aspects[i] = t.aspects(texts[i], ofText[i]) })
}

// each shares the numbers below n among the workers.
func (t *Tagger) each(ctx context.Context, n int, do func(i int)) error {
	return engine.InChunks(ctx, t.engine.Workers, n, textsAtOnce, func(i int) error {
		do(i)
		return nil
	})
}

// split cuts a text into passages, at the ends of sentences where it can.
func (t *Tagger) split(text string) (passages []passage) {
	ids, words := t.spanner.Split(text, maxTokens)
	for len(words) > 0 {
		n := passageWords(text, words, len(ids))
		first, end := words[0].Token, len(ids)
		if n < len(words) {
			end = words[n].Token
		}
		for i := range words[:n] {
			words[i].Token += 1 - first
		}
		framed := slices.Concat([]uint32{t.spanner.First}, ids[first:end], []uint32{t.spanner.Last})
		passages = append(passages, passage{ids: framed, words: words[:n]})
		words = words[n:]
	}
	return passages
}

// passageWords returns how many of the words make up the next passage. Their tokens end at endToken.
func passageWords(text string, words []tokenizer.Word, endToken int) int {
	limit := words[0].Token + passageTokens
	if endToken <= limit {
		return len(words)
	}
	fitting, sentences := 1, 0
	for n := 1; n < len(words) && words[n].Token <= limit; n++ {
		fitting = n
		last := words[n-1]
		if strings.IndexByte(".!?", text[last.Start]) >= 0 && last.End < words[n].Start {
			sentences = n
		}
	}
	if sentences > 0 {
		return sentences
	}
	return fitting
}

// aspects gives each pair of a term and a label once, where the text first has it.
func (t *Tagger) aspects(text string, passages []passage) schema.Aspects {
	var list []schema.Aspect
	for _, p := range passages {
		for _, s := range p.spans(t.Threshold) {
			start, end := p.words[s.first].Start, p.words[s.last].End
			a := schema.Aspect{Term: text[start:end], Label: s.label, Offset: int32(start)}
			repeated := slices.ContainsFunc(list, func(earlier schema.Aspect) bool {
				return earlier.Label == a.Label && strings.EqualFold(earlier.Term, a.Term)
			})
			if !repeated && len(a.Term) <= schema.MaxTermBytes && len(list) < schema.MaxAspects {
				list = append(list, a)
			}
		}
	}
	return schema.NewAspects(list...)
}
