package tokenizer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
)

// preparationFile declares how text is prepared for a model that reads whole words.
// It gives the stop_words, the ids of the words that training saw, the unknown_id of any other, and max_tokens.
const preparationFile, preparationVersion = "preparation.json", 1

var wholeWord = regexp.MustCompile(`[\pL\pN]+|[!?]`)

// Preparation is Definition for a folder that may have a preparation.json in place of a tokenizer.
func Preparation(read func(file string) ([]byte, error)) ([]byte, error) {
	data, err := read(preparationFile)
	if errors.Is(err, fs.ErrNotExist) {
		return Definition(read)
	}
	return append([]byte(preparationFile), data...), err // the name tells New which it is
}

// A wordEngine needs no stemmer: training has already given every form of a word the id of its stem.
type wordEngine struct {
	Version   int               `json:"version"`
	MaxTokens int               `json:"max_tokens"`
	StopWords []string          `json:"stop_words"`
	Unknown   uint32            `json:"unknown_id"`
	IDs       map[string]uint32 `json:"ids"`

	stop map[string]bool
}

func newWordEngine(definition []byte, maxTokens int) (engine, error) {
	e := &wordEngine{stop: map[string]bool{}}
	switch err := json.Unmarshal(definition, e); {
	case e.Version > preparationVersion:
		return nil, fmt.Errorf("%s has format %d, and this sentistream reads up to %d; upgrade sentistream",
			preparationFile, e.Version, preparationVersion)
	case err != nil || e.Version < 1 || e.MaxTokens < 1 || len(e.IDs) == 0:
		return nil, fmt.Errorf("%s is damaged; copy or train the model again", preparationFile)
	}
	e.MaxTokens = min(e.MaxTokens, maxTokens)
	for _, word := range e.StopWords {
		e.stop[word] = true
	}
	return e, nil
}

func (e *wordEngine) encode(text string) (ids []uint32) {
	for _, word := range wholeWord.FindAllString(text, -1) {
		word = strings.ToLower(word)
		if id, known := e.IDs[word]; known {
			ids = append(ids, id)
		} else if !e.stop[word] {
			ids = append(ids, e.Unknown)
		}
	}
	if len(ids) == 0 {
		return []uint32{e.Unknown}
	}
	return ids[:min(len(ids), e.MaxTokens)]
}

func (*wordEngine) Close() error { return nil }
