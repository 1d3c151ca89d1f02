package aspects

import (
	"context"
	"embed"
	"fmt"
	"maps"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/groupsets"
	"sentistream/internal/namedlists"
	"sentistream/internal/query"
	"sentistream/schema"
)

// The owners of the two sets of groups.
const builtIn, user = "built-in", "user"

var (
	//go:embed groups.txt
	builtinGroups string
	//go:embed sql/*.sql
	sqlFiles  embed.FS
	statement = query.Library{}.With(sqlFiles).Statement
)

// NewGroups makes a group of each list. A group holds its own name too.
func NewGroups(lists []namedlists.List) (groupsets.Set, error) {
	groups := groupsets.Set{}
	for _, list := range lists {
		name := strings.ToLower(list.Name)
		if Spell(name) == Product {
			name = Product
		}
		for _, term := range append(list.Items, name) {
			if len(term) > schema.MaxTermBytes {
				return nil, fmt.Errorf("line %d has a term of over %d bytes; put commas between terms",
					list.Line, schema.MaxTermBytes)
			}
			if err := groups.Add(Spell(term), name); err != nil {
				return nil, fmt.Errorf("line %d %w", list.Line, err)
			}
		}
	}
	return groups, nil
}

// SaveUserGroups replaces the user's groups.
func SaveUserGroups(ctx context.Context, db *database.DB, groups groupsets.Set) error {
	return groups.Save(ctx, db, user)
}

// SaveBuiltinGroups stores this program's groups, unless they are stored already.
func SaveBuiltinGroups(ctx context.Context, db *database.DB) error {
	lists, err := namedlists.Parse(builtinGroups)
	if err != nil {
		return err
	}
	groups, err := NewGroups(lists)
	if err != nil {
		return err
	}
	stored, err := groupsets.Read(ctx, db, builtIn)
	if err != nil || maps.Equal(groups, stored) {
		return err
	}
	return groups.Save(ctx, db, builtIn)
}

// ReadGroups returns the groups that are in force: the user's, and what is left of the built-in ones.
func ReadGroups(ctx context.Context, db *database.DB) (groupsets.Set, error) {
	return groupsets.Select(ctx, db, statement("groups"), nil)
}
