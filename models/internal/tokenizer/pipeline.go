package tokenizer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode"
)

var errNeedsRust = errors.New(
	"this build reads only BERT's and RoBERTa's kinds; install cargo and run make build TOKENIZERS=rust")

// A subwordModel splits normalised text into words, and words into tokens.
type subwordModel interface {
	words(text string) iter.Seq[string]
	appendWord(ids []uint32, word string) []uint32
}

// goEngine takes the steps of Hugging Face's pipeline: find the added tokens, normalise
// what lies between them, split it, and put the first and last token around it all.
type goEngine struct {
	raw, normalised []addedToken // by the text that they are found in; longest first
	normalizer      *normalizer
	model           subwordModel
	first, last     uint32
	maxTokens       int
}

func newGoEngine(data []byte, maxTokens int) (engine, error) {
	var d definition
	if err := json.Unmarshal(data, &d); err != nil {
		if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, errNeedsRust
		}
		return nil, fmt.Errorf("tokenizer.json: %w", err)
	}
	if d.Normalizer != nil && d.Normalizer.Type != "BertNormalizer" {
		return nil, errNeedsRust
	}
	e := &goEngine{normalizer: d.Normalizer, maxTokens: maxTokens}

	ids := make(map[string]uint32)
	maps.Copy(ids, d.Model.Vocab)
	slices.SortFunc(d.AddedTokens, func(a, b addedToken) int { return cmp.Compare(len(b.Content), len(a.Content)) })
	for _, token := range d.AddedTokens {
		ids[token.Content] = token.ID
		switch {
		case token.SingleWord:
			return nil, errNeedsRust
		case token.Normalized:
			token.Content = e.normalizer.apply(token.Content)
			e.normalised = append(e.normalised, token)
		default:
			e.raw = append(e.raw, token)
		}
	}
	first, last := d.PostProcessor.ends()
	var hasFirst, hasLast bool
	e.first, hasFirst = ids[first]
	e.last, hasLast = ids[last]
	if !hasFirst || !hasLast {
		return nil, errNeedsRust
	}

	// Older files leave the model's type out.
	var err error
	switch pre := d.PreTokenizer; {
	case pre.Type == "BertPreTokenizer" && cmp.Or(d.Model.Type, "WordPiece") == "WordPiece":
		e.model, err = newWordPiece(d.Model)
	case pre.Type == "ByteLevel" && cmp.Or(d.Model.Type, "BPE") == "BPE" && (pre.UseRegex == nil || *pre.UseRegex):
		e.model, err = newBPE(d.Model, pre.AddPrefixSpace)
	default:
		err = errNeedsRust
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

// ends returns the tokens before and after a text, or nothing if it is framed in another way.
func (p postProcessor) ends() (first, last string) {
	if len(p.Single) == 3 {
		return p.Single[0].SpecialToken.ID, p.Single[2].SpecialToken.ID
	}
	first, _ = p.CLS[0].(string)
	last, _ = p.SEP[0].(string)
	return first, last
}

func (e *goEngine) encode(text string) []uint32 {
	ids := append(make([]uint32, 0, min(e.maxTokens, len(text)/3+2)), e.first)
	ids = appendSplit(ids, text, e.raw, func(ids []uint32, text string) []uint32 {
		return appendSplit(ids, e.normalizer.apply(text), e.normalised, e.appendWords)
	})
	return append(ids[:min(len(ids), e.maxTokens-1)], e.last)
}

func (e *goEngine) appendWords(ids []uint32, text string) []uint32 {
	for word := range e.model.words(text) {
		if len(ids) >= e.maxTokens {
			break
		}
		ids = e.model.appendWord(ids, word)
	}
	return ids
}

// appendSplit appends the ids of the tokens that stand in text, and leaves what lies between them to between.
func appendSplit(ids []uint32, text string, tokens []addedToken, between func([]uint32, string) []uint32) []uint32 {
	tokens = slices.DeleteFunc(slices.Clone(tokens), func(t addedToken) bool {
		return t.Content == "" || !strings.Contains(text, t.Content)
	})
	for at := 0; at < len(text) && len(tokens) > 0; {
		i := slices.IndexFunc(tokens, func(t addedToken) bool { return strings.HasPrefix(text[at:], t.Content) })
		if i < 0 {
			at++
			continue
		}
		before := text[:at]
		after := text[at+len(tokens[i].Content):]
		if tokens[i].LStrip {
			before = strings.TrimRightFunc(before, unicode.IsSpace)
		}
		if tokens[i].RStrip {
			after = strings.TrimLeftFunc(after, unicode.IsSpace)
		}
		ids = append(between(ids, before), tokens[i].ID)
		text, at = after, 0
	}
	return between(ids, text)
}

func (*goEngine) Close() error { return nil }
