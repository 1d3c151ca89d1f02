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

	"sentistream/internal/atomicfile"
	"sentistream/internal/retry"
)

// The services do not start if one of their small files is damaged: Kafka's data/*.json, or the .sql file that
// defines a database, a table or a view. None of those holds a review, so each can be written again.

// damagedFiles lists such files in a service's folder.
func damagedFiles(dir string) (damaged []string) {
	data := os.DirFS(filepath.Join(dir, "data"))
	for pattern, isSound := range map[string]func([]byte) bool{
		"*.json": json.Valid, "metadata/*.sql": isDefinition, "metadata/*/*.sql": isDefinition,
	} {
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

func isDefinition(text []byte) bool {
	return bytes.HasPrefix(text, []byte("ATTACH ")) && bytes.HasSuffix(text, []byte("\n")) && !bytes.ContainsRune(text, 0)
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
	for _, path := range damagedFiles(d.Kafka.dir) {
		if err := repairKafkaFile(path); err != nil {
			return repaired, fmt.Errorf("repair %s: %w", path, err)
		}
		repaired = append(repaired, path)
	}
	definitions := damagedFiles(d.ClickHouse.dir)
	if len(definitions) == 0 {
		return repaired, nil
	}
	scratchPath := filepath.Join(d.Path, "scratch")
	defer os.RemoveAll(scratchPath)
	scratch, err := makeScratch(scratchPath, migrate)
	if err != nil {
		return repaired, fmt.Errorf("make new tables to copy the definitions from: %w", err)
	}
	for _, path := range definitions {
		if err := repairDefinition(d.ClickHouse.dir, scratch.ClickHouse.dir, path); err != nil {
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
	text, err := os.ReadFile(filepath.Join(scratchDir, "data", "metadata", name))
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("it defines none of sentistream's tables; delete it, and create that table again")
	} else if err != nil {
		return err
	}
	link := filepath.Join("data", "data", strings.TrimSuffix(name, ".sql"))
	if isDatabase := filepath.Dir(name) == "/"; isDatabase {
		link = filepath.Join("data", "metadata", strings.TrimSuffix(name, ".sql"))
	}
	if _, err := os.Readlink(filepath.Join(scratchDir, link)); err == nil {
		folder, err := os.Readlink(filepath.Join(dir, link))
		if err != nil {
			return fmt.Errorf("find its rows: %w; restore a backup into a new --data-dir", err)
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
