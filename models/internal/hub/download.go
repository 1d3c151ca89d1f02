package hub

import (
	"cmp"
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"sentistream/internal/download"
	"sentistream/internal/progress"
	"sentistream/internal/retry"
)

const (
	optionalTimeout = 10 * time.Second
	// Smaller files arrive before a progress bar could be read.
	progressFrom = 4 << 20
	networkHint  = "check the network and HF_ENDPOINT, then run again to resume"
)

// A blob is a file's content as the hub describes it.
type blob struct {
	commit string
	hash   string // SHA-256 for a large file, git's object id for a small one
	size   int64
}

func (r *Repo) request(file string) download.Request {
	return download.Request{
		URL:   r.endpoint + "/" + r.name + "/resolve/" + cmp.Or(r.commit, "main") + "/" + file,
		Token: r.token,
		Hint:  hintFor,
		// The hub describes a large file on the redirect to its storage, which knows no hash.
		StopAt: func(redirect *http.Response) bool {
			return redirect.Request.Method == http.MethodHead && redirect.Header.Get("X-Linked-Size") != ""
		},
	}
}

func hintFor(status int) string {
	switch status {
	case http.StatusNotFound:
		return "there is no such model or folder, so check the spelling"
	case http.StatusUnauthorized, http.StatusForbidden:
		return "check the name; a private or gated model needs a valid HF_TOKEN"
	case http.StatusTooManyRequests:
		return "HF_TOKEN raises the limit"
	}
	return ""
}

// describe asks the hub for a file's commit, hash and size.
func (r *Repo) describe(ctx context.Context, file string) (b blob, err error) {
	if endpoint, err := url.Parse(r.endpoint); err != nil || endpoint.Host == "" {
		return b, errors.New("HF_ENDPOINT is not a URL such as https://huggingface.co")
	}
	attempts := r.attempts
	if r.optional {
		attempts = 1
	}
	err = retry.Times(ctx, "reaching the model hub", attempts, func() (err error) {
		b, err = r.describeOnce(ctx, file)
		return err
	})
	if err != nil && !retry.IsPermanent(err) && ctx.Err() == nil {
		err = fmt.Errorf("%w; %s", err, networkHint)
	}
	return b, err
}

func (r *Repo) describeOnce(ctx context.Context, file string) (blob, error) {
	timeout := r.timeout
	if r.optional {
		timeout = min(timeout, optionalTimeout)
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	resp, err := r.request(file).Do(ctx, http.MethodHead, "")
	if err != nil {
		return blob{}, err
	}
	r.optional = false // the hub is there, so later failures are worth retrying
	_ = resp.Body.Close()
	header := resp.Header.Get
	b := blob{
		commit: cmp.Or(r.commit, header("X-Repo-Commit")),
		hash:   strings.Trim(strings.TrimPrefix(cmp.Or(header("X-Linked-Etag"), header("ETag")), "W/"), `"`),
	}
	b.size, err = strconv.ParseInt(cmp.Or(header("X-Linked-Size"), header("Content-Length")), 10, 64)
	if err != nil || b.size < 0 || !hashPattern.MatchString(b.hash) || !hashPattern.MatchString(b.commit) {
		return blob{}, retry.Permanent(errors.New(
			"the server gave no commit, hash and size to check it by; point HF_ENDPOINT at a Hugging Face hub or mirror"))
	}
	return b, nil
}

// download makes blobs/HASH exist. Its lock and partial file are named as huggingface_hub's.
func (r *Repo) download(ctx context.Context, file string, b blob) error {
	lock := flock.New(filepath.Join(r.lockDir, b.hash+".lock"))
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return fmt.Errorf("lock the download: %w", err)
	}
	defer func() { _ = lock.Unlock() }()
	path := filepath.Join(r.dir, "blobs", b.hash)
	if info, err := os.Stat(path); err == nil && info.Size() == b.size {
		return nil
	}

	part, err := os.OpenFile(path+".incomplete", os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	// resume retries dropped connections itself. This loop starts over when the whole file turns out damaged.
	err = retry.Times(ctx, "downloading "+r.name, r.attempts, func() error {
		if err := r.resume(ctx, file, b, part); err != nil {
			return retry.Permanent(err)
		}
		return verify(part, b)
	})
	if err != nil {
		return err
	}
	if err := part.Sync(); err != nil {
		return err
	}
	return os.Rename(part.Name(), path)
}

// resume appends to part what it lacks of the blob.
func (r *Repo) resume(ctx context.Context, file string, b blob, part *os.File) error {
	have, err := part.Seek(0, io.SeekEnd)
	if err != nil || have >= b.size {
		return err
	}
	remote := download.File{
		Name: r.name, Fetch: r.request(file).Fetch,
		Attempts: r.attempts, FirstAttempts: r.attempts, StallTimeout: r.timeout,
		Progress: func(int64) {}, Hint: networkHint,
	}
	if b.size >= progressFrom {
		bar := progress.Start("downloading "+r.name, progress.Bytes, b.size-have)
		defer bar.Stop()
		remote.Progress = bar.Add
	}
	stream, err := remote.Open(ctx, have)
	if err != nil {
		return err
	}
	defer stream.Close()
	_, err = io.Copy(part, io.LimitReader(stream, b.size-have))
	return err
}

// verify empties part unless it is the blob, so that the next attempt starts afresh.
func verify(part *os.File, b blob) error {
	if got, err := hashOf(part, b); err != nil {
		return err
	} else if got != b.hash {
		if err := part.Truncate(0); err != nil {
			return err
		}
		return fmt.Errorf("its hash is %s, not the announced %s", got, b.hash)
	}
	return nil
}

// hashOf hashes a file in the way that the blob's hash was made.
func hashOf(f *os.File, b blob) (string, error) {
	h := sha256.New()
	if len(b.hash) == 2*sha1.Size {
		h = sha1.New()
		_, _ = fmt.Fprintf(h, "blob %d\x00", b.size)
	}
	_, err := io.Copy(h, io.NewSectionReader(f, 0, b.size+1))
	return hex.EncodeToString(h.Sum(nil)), err
}
