package embedded

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"sentistream/internal/atomicfile"
	"sentistream/internal/retry"
)

// smallFiles are those without which a service does not start, each with a test of its content. None holds a review,
// so each can be written again.
var smallFiles = map[string]func([]byte) bool{
	"*.json":                      json.Valid,              // Kafka's
	"metadata/*.sql":              isLinesAfter("ATTACH "), // the definition of a database
	"metadata/*/*.sql":            isLinesAfter("ATTACH "), // of a table or a view
	"data/*/*/mutation_*.txt":     isLinesAfter("format version: "),
	"data/*/*/format_version.txt": func(text []byte) bool { return strings.TrimSpace(string(text)) == tableFormat },
}

// tableFormat is what ClickHouse writes to each table's format_version.txt.
const tableFormat = "1"

func isLinesAfter(start string) func([]byte) bool {
	return func(text []byte) bool {
		return bytes.HasPrefix(text, []byte(start)) && bytes.HasSuffix(text, []byte("\n")) && !bytes.ContainsRune(text, 0)
	}
}

// damagedFiles lists the damaged smallFiles in a service's folder.
func damagedFiles(dir string) (damaged []string) {
	data := os.DirFS(filepath.Join(dir, "data"))
	for pattern, isSound := range smallFiles {
		names, _ := fs.Glob(data, pattern) // the patterns are valid
		for _, name := range names {
			if text, err := fs.ReadFile(data, name); err == nil && !isSound(text) {
				damaged = append(damaged, filepath.Join(dir, "data", name))
			}
		}
	}
	slices.Sort(damaged)
	return damaged
}

// explainDamage replaces the error of a service that did not start, if a damaged file is the cause.
func explainDamage(dir string, err error) error {
	if damaged := damagedFiles(dir); len(damaged) > 0 {
		return retry.Permanent(fmt.Errorf("%s is damaged; run `sentistream repair`", damaged[0]))
	}
	return err
}

// RepairFiles writes again the small files that keep the services from starting, and returns their paths.
// Call it before either service is used. If a definition is damaged, it is copied from a scratch data directory,
// in which migrate must create the tables.
func (d *Dir) RepairFiles(migrate func(scratch *Dir) error) (repaired []string, err error) {
	scratchPath := filepath.Join(d.Path, "scratch")
	defer os.RemoveAll(scratchPath)
	scratch := sync.OnceValues(func() (*Dir, error) { return makeScratch(scratchPath, migrate) })
	repair := func(path string) error {
		switch name := filepath.Base(path); {
		case strings.HasSuffix(name, ".json"):
			return repairKafkaFile(path)
		case name == "format_version.txt":
			return atomicfile.WriteBytes(path, 0o644, []byte(tableFormat))
		case strings.HasSuffix(name, ".txt"): // a mutation; the next sink finishes an erasure that it belonged to
			return os.Remove(path)
		}
		pristine, err := scratch()
		if err != nil {
			return fmt.Errorf("make new tables to copy the definition from: %w", err)
		}
		return repairDefinition(d.ClickHouse.dir, pristine.ClickHouse.dir, path)
	}
	for _, path := range slices.Concat(damagedFiles(d.Kafka.dir), damagedFiles(d.ClickHouse.dir)) {
		if err := repair(path); err != nil {
			return repaired, fmt.Errorf("repair %s: %w", path, err)
		}
		repaired = append(repaired, path)
	}
	return repaired, nil
}

func makeScratch(path string, migrate func(*Dir) error) (*Dir, error) {
	if err := os.RemoveAll(path); err != nil {
		return nil, err
	}
	scratch, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer scratch.Close() // a process can have one engine open at a time
	return scratch, migrate(scratch)
}

var uuidClause = regexp.MustCompile(`UUID '[0-9a-f-]{36}'`)

// repairDefinition copies a definition. A table's or a database's names the folder of its content by a UUID,
// which the engine also keeps as the target of a link. A view has no folder, and takes the copy's UUID.
func repairDefinition(dir, scratchDir, path string) error {
	name := strings.TrimPrefix(path, filepath.Join(dir, "data", "metadata"))
	link := filepath.Join("data", "data", strings.TrimSuffix(name, ".sql"))
	if isDatabase := filepath.Dir(name) == "/"; isDatabase {
		link = filepath.Join("data", "metadata", strings.TrimSuffix(name, ".sql"))
	}
	folder, linkErr := os.Readlink(filepath.Join(dir, link))
	text, err := os.ReadFile(filepath.Join(scratchDir, "data", "metadata", name))
	switch notMigrated := errors.Is(err, fs.ErrNotExist); {
	case notMigrated && linkErr != nil: // a view that a sink creates again, or one of the user's
		return os.Remove(path)
	case notMigrated:
		return errors.New("it defines a table or a database of your own; write it again, or delete it and lose those rows")
	case err != nil:
		return err
	}
	if _, err := os.Readlink(filepath.Join(scratchDir, link)); err == nil {
		if linkErr != nil {
			return fmt.Errorf("find its rows: %w; restore a backup into a new --data-dir", linkErr)
		}
		text = uuidClause.ReplaceAllLiteral(text, []byte("UUID '"+filepath.Base(folder)+"'"))
	}
	return atomicfile.WriteBytes(path, 0o644, text)
}

func repairKafkaFile(path string) error {
	var content any
	switch filepath.Base(path) {
	case "meta.json": // without it the broker would ignore all its files
		content = map[string]any{"version": 1, "cluster_id": "sentistream-embedded"}
	case "topics.json":
		topics, err := topicsOfFolders(filepath.Join(filepath.Dir(path), "partitions"))
		if err != nil {
			return err
		}
		content = map[string]any{"version": 1, "topics": topics}
	default: // settings that are set again at each start, and the state of sessions
		return os.Remove(path)
	}
	text, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, 0o644, text)
}

// A storedTopic is an item of the broker's topics.json.
type storedTopic struct {
	Name       string            `json:"name"`
	ID         []byte            `json:"id"`
	Partitions int               `json:"partitions"`
	Replicas   int               `json:"replicas"`
	Configs    map[string]string `json:"configs,omitempty"`
}

// topicsOfFolders finds the topics by their partitions' folders. Each gets a new id, which voids the groups' commits.
// The events that the broker has kept are then consumed again, and the sink drops the repeats.
func topicsOfFolders(dir string) (topics []storedTopic, err error) {
	folders, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	partitions := map[string]int{}
	for _, folder := range folders {
		dash := strings.LastIndexByte(folder.Name(), '-')
		if number, err := strconv.Atoi(folder.Name()[dash+1:]); err == nil && dash > 0 {
			topic := folder.Name()[:dash]
			partitions[topic] = max(partitions[topic], number+1)
		}
	}
	for name, count := range partitions {
		topic := storedTopic{Name: name, ID: make([]byte, 16), Partitions: count, Replicas: 1}
		_, _ = rand.Read(topic.ID) // it never fails
		if strings.HasSuffix(name, "reviews.schemas") {
			topic.Configs = map[string]string{"cleanup.policy": "compact"}
		}
		topics = append(topics, topic)
	}
	return topics, nil
}
