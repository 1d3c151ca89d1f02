package checkpoint

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// An Entailment says which logits of a model tell whether one text follows from another.
type Entailment struct {
	// Found is false for any other kind of model.
	Found   bool
	Yes, No int
}

func parseEntailment(config []byte) (e Entailment, err error) {
	var file struct {
		Names map[int]string `json:"id2label"`
	}
	if err := json.Unmarshal(config, &file); err != nil {
		return e, fmt.Errorf("config.json: %w", err)
	}
	e.No = -1
	for i, name := range file.Names {
		name = strings.ToLower(name)
		switch {
		case i < 0:
		case strings.HasPrefix(name, "entail"):
			e.Found, e.Yes = true, i
		case strings.HasPrefix(name, "contradict"), strings.HasPrefix(name, "no"): // not_entailment
			e.No = i
		}
	}
	if e.Found && e.No < 0 {
		return e, errors.New(
			"id2label in config.json has entailment, but neither contradiction nor not_entailment; name the opposite class so")
	}
	return e, nil
}
