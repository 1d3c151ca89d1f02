package models

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// labels holds, for each logit, where its class lies between negative (0) and positive (1).
type labels []float64

var (
	namedClasses = map[string]float64{
		"very negative": 0, "negative": 0.25, "neg": 0.25,
		"neutral": 0.5, "neu": 0.5,
		"pos": 0.75, "positive": 0.75, "very positive": 1,
	}
	numberedClass = regexp.MustCompile(`^(?:label )?(\d)(?: ?stars?)?$`)
)

// parseLabels understands two, three or five classes, named or numbered from worst to best.
func parseLabels(config []byte) (labels, error) {
	var file struct {
		Names map[int]string `json:"id2label"`
		Count int            `json:"num_labels"`
	}
	if err := json.Unmarshal(config, &file); err != nil {
		return nil, fmt.Errorf("config.json: %w", err)
	}
	// transformers leaves id2label out when it is the default, LABEL_0 and LABEL_1.
	count := cmp.Or(len(file.Names), file.Count, 2)
	if count != 2 && count != 3 && count != 5 {
		return nil, fmt.Errorf("it has %d classes; choose a sentiment model with two, three or five", count)
	}
	names := make([]string, count)
	for i := range names {
		names[i] = cmp.Or(file.Names[i], "LABEL_"+strconv.Itoa(i))
	}
	l, ok := placeClasses(names)
	if !ok {
		return nil, fmt.Errorf("its labels %q are not understood as sentiment; "+
			"in id2label of config.json, name them negative, neutral and positive, or 1 star to 5 stars", names)
	}
	if strings.HasPrefix(names[0], "LABEL_") {
		slog.Warn("the model's labels have no names; taking them to run from negative to positive", "labels", names)
	}
	return l, nil
}

// placeClasses spreads the classes evenly from 0 to 1, in the order that their names give.
func placeClasses(names []string) (labels, bool) {
	ranks := make([]float64, len(names))
	named := 0
	for i, name := range names {
		name = strings.NewReplacer("_", " ", "-", " ").Replace(strings.ToLower(strings.TrimSpace(name)))
		if rank, ok := namedClasses[name]; ok {
			ranks[i] = rank
			named++
		} else if match := numberedClass.FindStringSubmatch(name); match != nil && !strings.HasPrefix(names[i], "-") {
			ranks[i] = float64(match[1][0] - '0')
		} else {
			return nil, false
		}
	}
	order := slices.Compact(slices.Sorted(slices.Values(ranks)))
	if len(order) != len(names) || named != 0 && named != len(names) {
		return nil, false
	}
	l := make(labels, len(names))
	for i, rank := range ranks {
		l[i] = float64(slices.Index(order, rank)) / float64(len(names)-1)
		if named > 0 && cmp.Compare(l[i], 0.5) != cmp.Compare(rank, 0.5) {
			return nil, false // such as neutral and positive alone
		}
	}
	return l, true
}
