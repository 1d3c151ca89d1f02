package reader

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"

	"sentistream/models/internal/safetensors"
)

// WeightsFile stands beside config.json in the reader's folder.
const WeightsFile = "model.safetensors"

// config is the folder's config.json. models/finetune/reader writes it.
type config struct {
	// Of a long text, the network reads the first and the last tokens. Both counts include [CLS] and [SEP].
	HeadTokens int `json:"head_tokens"`
	TailTokens int `json:"tail_tokens"`
	// A clause ends after a run of these marks, or after so many tokens.
	ClauseEnds   []string `json:"clause_ends"`
	ClauseTokens int      `json:"clause_tokens"`
	// InputRanges has the lowest and the highest input of each convolution, for computing in 8 bits.
	InputRanges map[string][2]float32 `json:"input_ranges"`
	// Kinds names the complaints' outputs.
	Kinds      []string   `json:"kinds"`
	Thresholds thresholds `json:"thresholds"`
}

// thresholds are the least chances at which something is reported. They were chosen on the validation split.
type thresholds struct {
	// Aspect is for a term's words and its label both being right.
	Aspect float32 `json:"aspect"`
	// Complaint is for the likeliest word of a phrase being in one.
	Complaint float32 `json:"complaint"`
	// Kind is for a word being in a phrase of that kind. A phrase always gets its likeliest kind.
	Kind float32 `json:"kind"`
	// Safety takes the place of both for the kind safety.
	Safety float32 `json:"safety"`
}

func readFolder(folder fs.FS) (c config, weights map[string]safetensors.Tensor, err error) {
	text, err := fs.ReadFile(folder, "config.json")
	if err != nil {
		return c, nil, err
	}
	if err := json.Unmarshal(text, &c); err != nil {
		return c, nil, fmt.Errorf("read config.json: %w", err)
	}
	data, err := fs.ReadFile(folder, WeightsFile)
	if err != nil {
		return c, nil, err
	}
	if weights, err = safetensors.Index(bytes.NewReader(data), int64(len(data))); err != nil {
		return c, nil, fmt.Errorf("read %s: %w", WeightsFile, err)
	}
	return c, weights, nil
}
