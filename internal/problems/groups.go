package problems

import (
	"context"
	"fmt"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/groupsets"
	"sentistream/internal/namedlists"
	"sentistream/schema"
)

// The owners of this package's sets. The view problem_groups repeats the first.
const groupsOwner, watchOwner = "problems", "watch words"

// NewGroups makes a group of each list, whose items are names of problems. A group holds its own name too.
func NewGroups(lists []namedlists.List) (groupsets.Set, error) {
	groups := groupsets.Set{}
	for _, list := range lists {
		for _, item := range append(list.Items, list.Name) {
			if len(item) > schema.MaxPhraseBytes {
				return nil, fmt.Errorf("line %d has a name of over %d bytes; put commas between names",
					list.Line, schema.MaxPhraseBytes)
			}
			if err := groups.Add(strings.ToLower(item), strings.ToLower(list.Name)); err != nil {
				return nil, fmt.Errorf("line %d %w", list.Line, err)
			}
		}
	}
	return groups, nil
}

// SaveGroups replaces the user's groups.
func SaveGroups(ctx context.Context, db *database.DB, groups groupsets.Set) error {
	return groups.Save(ctx, db, groupsOwner)
}

// ReadGroups returns the user's groups.
func ReadGroups(ctx context.Context, db *database.DB) (groupsets.Set, error) {
	return groupsets.Read(ctx, db, groupsOwner)
}

// SaveWatchWords replaces the words and phrases that make any review a report of danger.
func SaveWatchWords(ctx context.Context, db *database.DB, words []string) error {
	set := groupsets.Set{}
	for _, word := range words {
		set[strings.ToLower(word)] = Safety
	}
	return set.Save(ctx, db, watchOwner)
}

// ReadWatchWords returns them in order.
func ReadWatchWords(ctx context.Context, db *database.DB) ([]string, error) {
	set, err := groupsets.Read(ctx, db, watchOwner)
	return set.Spellings(), err
}
