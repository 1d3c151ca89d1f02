// Package hub fetches a model's files from the Hugging Face Hub into the cache that
// huggingface_hub uses, so that neither downloads what the other already has.
//
// A file appears in a snapshot only after its size and hash were checked. Whatever is
// there is served without touching the network, unless it has been damaged since.
package hub

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"sentistream/internal/atomicfile"
	"sentistream/internal/download"
	"sentistream/internal/hfhub"
)

var (
	namePattern = regexp.MustCompile(`^\w[\w.-]*/\w[\w.-]*$`)
	// Commits and blobs are named by the server and become paths, so only hashes pass.
	hashPattern = regexp.MustCompile(`^([0-9a-f]{40}|[0-9a-f]{64})$`)
)

// checkedUpTo takes in vocabularies, which are read at every start, and leaves out weights, which are not.
const checkedUpTo = 32 << 20

// unconfirmed ends the marker of a file that a mirror lacks, so that huggingface_hub does not take it for the hub's
// word.
const unconfirmed = ".unconfirmed"

// IsName reports whether name has the form owner/model.
func IsName(name string) bool { return namePattern.MatchString(name) }

// A Repo is one model at one commit: the one in the cache, or else the head of its main
// branch when the first file is fetched. It is not safe for concurrent use.
type Repo struct {
	name, commit    string
	dir, lockDir    string
	endpoint, token string
	offline         bool
	timeout         time.Duration // how long a silent server is waited for
	attempts        int           // failures in a row that end a download
	optional        bool          // see MakeOptional
}

// ErrUnavailable matches every error of a file that is not in the cache and could not be downloaded.
var ErrUnavailable = errors.New("the model is not cached, and cannot be downloaded")

// MakeOptional is for a caller that can do without the model. A hub that does not answer the first request
// within ten seconds is then not asked again, so that a machine without a network starts promptly.
func (r *Repo) MakeOptional() { r.optional = true }

// Open reads the HF_* environment and the cache. It makes no request.
func Open(name string) (*Repo, error) {
	if !IsName(name) {
		return nil, fmt.Errorf("%q is not a Hugging Face name of the form owner/model", name)
	}
	cache, err := hfhub.Cache()
	if err != nil {
		return nil, fmt.Errorf("no folder for downloaded models; set HF_HOME: %w", err)
	}
	folder := "models--" + strings.ReplaceAll(name, "/", "--")
	r := &Repo{
		name:     name,
		dir:      filepath.Join(cache, folder),
		lockDir:  filepath.Join(cache, ".locks", folder),
		endpoint: hfhub.Endpoint(),
		token:    hfhub.Token(),
		offline:  hfhub.Offline(),
		timeout:  30 * time.Second,
		attempts: 7,
	}
	if seconds, err := strconv.Atoi(os.Getenv("HF_HUB_DOWNLOAD_TIMEOUT")); err == nil && seconds > 0 {
		r.timeout = time.Duration(seconds) * time.Second
	}
	if commit := readLine(r.refPath()); hashPattern.MatchString(commit) {
		r.commit = commit
	}
	return r, nil
}

// readLine returns a small file's text, or "" if it cannot be read.
func readLine(path string) string {
	data, _ := os.ReadFile(path)
	return strings.TrimSpace(string(data))
}

// Commit is known once File has succeeded.
func (r *Repo) Commit() string { return r.commit }

func (r *Repo) refPath() string { return filepath.Join(r.dir, "refs", "main") }

func (r *Repo) snapshotPath(file string) string {
	return filepath.Join(r.dir, "snapshots", r.commit, file)
}

func (r *Repo) absentPath(file string) string {
	return filepath.Join(r.dir, ".no_exist", r.commit, file)
}

func (r *Repo) isMarked(marker string) bool {
	_, err := os.Stat(r.absentPath(marker))
	return err == nil
}

// File returns the local path of a file at the top of the repository, downloading it if
// need be. The error matches fs.ErrNotExist if there is no such file to be had.
func (r *Repo) File(ctx context.Context, file string) (string, error) {
	// Until one file has been found, a missing file looks like a missing model.
	if always := "config.json"; r.commit == "" && file != always {
		if _, err := r.File(ctx, always); err != nil {
			return "", err
		}
	}
	if r.commit != "" {
		if r.holds(file, checkedUpTo) {
			return r.snapshotPath(file), nil
		}
		// A mirror may lack the weights only for now, and without them there is no model. So those are asked for again.
		asksAgain := strings.HasSuffix(file, ".safetensors") && !r.offline
		if r.isMarked(file) || r.isMarked(file+unconfirmed) && !asksAgain {
			return "", absentError("there is no " + file)
		}
	}
	if r.offline {
		return "", absentError(file + " is not in the cache and HF_HUB_OFFLINE is set; unset it for one run")
	}

	b, err := r.describe(ctx, file)
	if download.IsNotFound(err) && r.commit != "" {
		marker := file + unconfirmed
		// Only the hub itself names the commit. A mirror's 404 says only that the mirror lacks the file.
		if refusal, _ := errors.AsType[*download.Refusal](err); refusal.Header.Get("X-Repo-Commit") != "" {
			marker = file
		}
		_ = writeText(r.absentPath(marker), "") // without it, the next start asks again
		return "", absentError("there is no " + file)
	}
	if err != nil && r.isMarked(file+unconfirmed) && ctx.Err() == nil {
		return "", absentError("there is no " + file)
	}
	if err == nil {
		err = r.store(ctx, file, b)
	}
	if err != nil {
		return "", downloadError{fmt.Errorf("downloading %s: %w", file, err)}
	}
	return r.snapshotPath(file), nil
}

// Checked is File, but it checks a cached file of any size against its hash.
func (r *Repo) Checked(ctx context.Context, file string) (string, error) {
	if r.holds(file, math.MaxInt64) {
		return r.snapshotPath(file), nil
	}
	return r.File(ctx, file)
}

// holds reports whether the cache has a file. It throws out one of up to that many bytes that no longer has its hash.
func (r *Repo) holds(file string, checkUpTo int64) bool {
	info, err := os.Stat(r.snapshotPath(file))
	target, _ := os.Readlink(r.snapshotPath(file))
	hash := filepath.Base(target)
	if err != nil || info.Size() > checkUpTo || !hashPattern.MatchString(hash) {
		return err == nil
	}
	f, err := os.Open(r.snapshotPath(file))
	if err != nil {
		return true // and whoever reads it says why it cannot be
	}
	defer f.Close()
	if got, err := hashOf(f, blob{hash: hash, size: info.Size()}); err != nil || got == hash {
		return true
	}
	slog.Warn("a cached file is damaged", "model", r.name, "file", file)
	_ = os.Remove(filepath.Join(r.dir, "blobs", hash)) // if it stays, so does the warning
	return false
}

// store puts a blob into the cache and links it into the snapshot.
func (r *Repo) store(ctx context.Context, file string, b blob) error {
	if r.commit == "" {
		if err := writeText(r.refPath(), b.commit); err != nil {
			return err
		}
		r.commit = b.commit
	}
	link := r.snapshotPath(file)
	for _, dir := range []string{r.lockDir, filepath.Join(r.dir, "blobs"), filepath.Dir(link)} {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return fmt.Errorf("%w; set HF_HOME to a folder that you can write to", err)
		}
	}
	if err := r.download(ctx, file, b); err != nil {
		return err
	}
	err := os.Symlink(filepath.Join("..", "..", "blobs", b.hash), link)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

func writeText(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return fmt.Errorf("%w; set HF_HOME to a folder that you can write to", err)
	}
	return atomicfile.Write(path, 0o644, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

type absentError string

func (e absentError) Error() string      { return string(e) }
func (absentError) Is(target error) bool { return target == fs.ErrNotExist || target == ErrUnavailable }

type downloadError struct{ error }

func (e downloadError) Unwrap() error      { return e.error }
func (downloadError) Is(target error) bool { return target == ErrUnavailable }
