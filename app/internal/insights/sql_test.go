package insights

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	. "sentistream/internal/testkit"
)

// Over the native protocol, servers before 26.7 take a parameter that has a setting's name for that setting.
func TestNoParameterIsNamedAsASetting(t *testing.T) {
	var names, clashing []string
	for _, file := range append(Must(filepath.Glob("sql/*.sql")), Must(filepath.Glob("*/sql/*.sql"))...) {
		for _, m := range regexp.MustCompile(`\{(\w+):`).FindAllSubmatch(Must(os.ReadFile(file)), -1) {
			names = append(names, string(m[1]))
		}
	}
	db := Database(t, Dir(t), "default")
	Check(db.QueryRow(t.Context(), "SELECT groupArray(name) FROM system.settings WHERE has(?, name)", names).Scan(&clashing))
	if len(names) == 0 || len(clashing) > 0 {
		t.Errorf("of %d parameters, rename %v", len(names), clashing)
	}
}
