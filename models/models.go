// Package models classifies the sentiment of reviews, and the topics of products.
//
// Open takes a model by name or path. A transformer is downloaded and converted on first use, and
// runs on ONNX Runtime. docs/models.md describes the models and how they run.
package models

import (
	"context"

	"sentistream/models/internal/engine"
	"sentistream/schema"
)

// An Input is all that a model may know of a review. The stars are not among it.
type Input struct {
	// Text is the cleaned title and text. Most models read nothing else.
	Text string
	// Each of these is nil if it is not known.
	HelpfulVotes, TotalVotes *int32
	Vine, Verified           *bool
}

// InputOf takes a review, and its text as the package scorer/clean leaves it.
func InputOf(r *schema.Review, cleaned string) Input {
	return Input{cleaned, r.HelpfulVotes, r.TotalVotes, r.Vine, r.Verified}
}

// A Verdict is a model's answer for one text.
type Verdict struct {
	// Label is "negative", "neutral" or "positive". A two-class model never says neutral.
	Label string
	// Score runs from 0 (negative) to 1 (positive), and is never NaN.
	Score float32
	// Level runs from 1 to 5.
	Level uint8
	// Model names the model that answered: "linear", "reader", "compact", "distilbert", a full Hugging Face name, a
	// path's base name, or two of those with a + between them. The built-in model of another language is "linear-de"
	// or the like. It is schema.NoModel if no model knows the text's language.
	Model string
	// Tokens is how many tokens the model read, special ones included.
	Tokens int
	// Language is an ISO 639-1 code, or empty if it is not known.
	Language string
	// Aspects is empty unless Options.Aspects is set and the text is English. Its offsets count in the Input's Text.
	Aspects schema.Aspects
	// Complaints is empty unless Options.Complaints is set and the text is English. Its offsets count there too.
	Complaints schema.Complaints
}

// A Classifier is an open model.
type Classifier interface {
	// Classify returns one verdict an input, in order, using all workers. On the CPU a verdict
	// does not depend on the other texts. It is safe for concurrent use: calls share the
	// workers. It stops soon after ctx ends.
	//
	// If some text is at fault the error wraps ErrBadInput, and a call without that text
	// succeeds. A fault of the device or of memory never wraps it.
	Classify(ctx context.Context, inputs []Input) ([]Verdict, error)
	// Info describes the model as it runs, with every default filled in.
	Info() Info
	// Close waits for the calls under way and frees the model. Later calls fail.
	Close() error
}

// An Explainer is a Classifier that can say which words drove a verdict.
type Explainer interface {
	// Explain returns a text's words and word pairs, the strongest first, given the verdict on it.
	// It returns none if that came from a model that cannot tell. For a later stage of a cascade, the
	// terms are the linear model's part of the blended score.
	Explain(text string, v Verdict) []Term
}

// A Term is a word or a pair of words.
type Term struct {
	Text string
	// Push is how far it moves the log-odds: up for positive, down for negative.
	Push float64
}

// ErrBadInput means that the runtime refused a text, or gave logits for it that are not finite.
var ErrBadInput = engine.ErrBadInput

// Info describes an open model.
type Info struct {
	// Name is what verdicts carry as their Model, except for "cascade" and "fast", whose verdicts name a stage.
	Name string
	// Precision is "int8", "fp16" or "fp32", or "as-is" for a linear model, a tree or a ready model.onnx.
	Precision string
	// Device is "cpu" or "cuda:N".
	Device  string
	Workers int
	// BatchSize is how many texts a call needs to keep the device busy.
	BatchSize int
}

// Cached describes a model that opens without the network.
type Cached struct {
	Name string `json:"name"`
	// Revision is the commit of a downloaded model, and a hash of the checkpoint in a folder.
	Revision string `json:"revision"`
	// Precisions are those whose graphs are built.
	Precisions []string `json:"precisions"`
	// Bytes is the size of the checkpoint and its graphs.
	Bytes int64 `json:"bytes"`
	// Path is the checkpoint's folder.
	Path string `json:"path"`
}
