package systemtest

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/xuri/excelize/v2"

	"sentistream/app/internal/sample"
	. "sentistream/internal/testkit"
)

var (
	example = regexp.MustCompile(`(?m)^ *((?:cat \S+ \| )?(?:bin/)?sentistream [a-z].*?)(?: +#.*)?$`)
	// These need another machine, a GPU, a model from Python, a process that listens, or many minutes. They are only parsed.
	notRun  = regexp.MustCompile(`--brokers|--clickhouse |--ingest|hf://|s3://|cuda|tuned|multilingual|lstm|roberta|bart|deberta|models/builtin|sentistream (bench|ready|completion)`)
	staysUp = regexp.MustCompile(`&$|--keep|--watch|sentistream (serve|local|score|sink)`)
	isUp    = regexp.MustCompile(`listening|watching|ClickHouse  http`)
	// A command that exits with 0 has still failed its reader if it found no reviews, or printed no result.
	readNothing    = regexp.MustCompile(`Read 0 |"read": ?0\b`)
	mayReadNothing = regexp.MustCompile(`--watch|replay --products`)
	printsResult   = regexp.MustCompile(`sentistream (insights|classify|eval|doctor|model list) `)
	// Sizes and paces shrink to fit the sample, and ports are left to the system.
	tooMuch = regexp.MustCompile(`(--(?:total|train|validation|test)) \d{4,}`)
	fixed   = regexp.MustCompile(`(--(?:rate|kafka-port|clickhouse-port|listen)) \d+`)
)

// TestTheDocsExamples runs each page's commands in order, in a folder that has the files which they name.
func TestTheDocsExamples(t *testing.T) {
	Long(t, Slow)
	for _, page := range append(Must(filepath.Glob("../../../docs/*.md")), "../../../README.md", "../../../CONTRIBUTING.md") {
		var blocks [][]string
		for i, block := range strings.Split(strings.ReplaceAll(string(Must(os.ReadFile(page))), "\\\n", " "), "```") {
			var lines []string
			for _, m := range example.FindAllStringSubmatch(block, -1) {
				if i%2 == 1 && !notRun.MatchString(m[1]) {
					lines = append(lines, fixed.ReplaceAllString(tooMuch.ReplaceAllString(m[1], "$1 100"), "$1 0"))
				}
			}
			if lines != nil {
				blocks = append(blocks, lines)
			}
		}
		if blocks != nil {
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				follow(t, blocks)
			})
		}
	}
}

func follow(t *testing.T, blocks [][]string) {
	dir := readersFolder(t)
	start := func(line string) *Process {
		env := []string{"PATH=" + filepath.Dir(sentistream) + ":" + os.Getenv("PATH"), "SENTISTREAM_LISTEN=0"}
		return Start(t, env, "sh", "-c", fmt.Sprintf("cd '%s'; exec %s", dir, strings.TrimSuffix(line, "&")))
	}
	succeed := func(line string, p *Process) {
		if code := p.Wait(); code != 0 {
			t.Errorf("%s\nexited with %d: %s", line, code, p.Stderr())
		}
		if readNothing.MatchString(p.Stdout()) && !mayReadNothing.MatchString(line) {
			t.Errorf("%s\nread no reviews: %s", line, p.Stdout())
		}
		if printsResult.MatchString(line) && !strings.Contains(line, ">") && !strings.Contains(line, "--out") && p.Stdout() == "" {
			t.Errorf("%s\nprinted nothing", line)
		}
	}
	start("sentistream run --sample --model linear").Succeed()
	start("sentistream export --out reviews.parquet").Succeed()
	start("sentistream dataset --sample --out data").Succeed()
	for _, lines := range blocks {
		func() {
			for _, line := range lines {
				p := start(line)
				if !staysUp.MatchString(line) {
					succeed(line, p)
					continue
				}
				Eventually(t, line+" is up", func() bool {
					said := p.Stderr() + p.Stdout()
					return p.Exited() || isUp.MatchString(said) && (!strings.Contains(line, "--keep") || strings.Contains(said, "staying up"))
				})
				stop := func() {
					p.Signal(syscall.SIGINT)
					succeed(line, p)
				}
				if strings.HasSuffix(line, "&") {
					defer stop()
				} else {
					stop()
				}
			}
		}()
	}
}

// readersFolder has the sample under every name that the docs use.
func readersFolder(t *testing.T) string {
	var table bytes.Buffer
	rows := [][]string{{"product_id", "rating", "comment"}}
	for line := range bytes.Lines(sample.Reviews) {
		var r map[string]any
		Check(json.Unmarshal(line, &r))
		rows = append(rows, []string{fmt.Sprint(r["parent_asin"]), fmt.Sprint(r["rating"]), fmt.Sprint(r["text"])})
	}
	Check(csv.NewWriter(&table).WriteAll(rows))
	dir := t.TempDir()
	for names, content := range map[string][]byte{
		"reviews.csv new-reviews.csv dutch.csv exports/a.csv inbox/a.csv": table.Bytes(),
		"tonight.csv":   []byte("review_id,product_id,country,rating,text\nr1,KETTLE,DE,1,It leaks\nr2,KETTLE,FR,5,Boils fast\n"),
		"reviews.jsonl": sample.Reviews,
		"reviews.jsonl.gz Electronics.jsonl.gz dev.jsonl.gz train.jsonl.gz": gzipped(sample.Reviews),
		"reviews.xlsx": workbook(rows),
		"meta.csv":     sample.Products,
		"meta.jsonl.gz meta_Electronics.jsonl.gz": gzipped(sample.Products),
		"no-header.csv": bytes.SplitN(table.Bytes(), []byte("\n"), 2)[1],
		"groups.txt":    []byte("lid: cap, top\n"),
		"topics.txt":    []byte("Kitchen: kettle, pan\nAudio: earbuds, speaker\n"),
		"ids.txt":       []byte("R1\nR2\n"),
		"comments.txt":  []byte("Works well\nBroke in a week\n"),
	} {
		for name := range strings.FieldsSeq(names) {
			Check(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
			Check(os.WriteFile(filepath.Join(dir, name), content, 0o600))
		}
	}
	Check(os.Symlink(filepath.Dir(sentistream), filepath.Join(dir, "bin")))
	return dir
}

func gzipped(content []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	Must(w.Write(content))
	Check(w.Close())
	return packed.Bytes()
}

func workbook(rows [][]string) []byte {
	book := excelize.NewFile()
	for i, row := range rows {
		Check(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	return Must(book.WriteToBuffer()).Bytes()
}
