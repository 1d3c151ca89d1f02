package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"

	"sentistream/internal/atomicfile"
	"sentistream/internal/embedded/chdb"
	"sentistream/internal/native"
)

func startClickHouse(ctx context.Context, dir string, listener net.Listener) (stop func(), err error) {
	library, err := native.ChDB.Path(ctx)
	if err != nil {
		return nil, err
	}
	var logins chdb.Logins
	if logins.Owner, err = ensurePassword(passwordPath(dir)); err != nil {
		return nil, err
	}
	if logins.Reader, err = ensurePassword(readerPasswordPath(dir)); err != nil {
		return nil, err
	}
	server, err := chdb.Serve(listener, library, filepath.Join(dir, "data"), logins)
	if err != nil {
		return nil, err
	}
	return server.Close, nil
}

// PasswordPath is the file that holds the embedded ClickHouse's password, once that has run.
func (d *Dir) PasswordPath() string { return passwordPath(d.ClickHouse.dir) }

// Password returns the embedded ClickHouse's password.
func (d *Dir) Password() (string, error) { return readPassword(d.PasswordPath()) }

func passwordPath(dir string) string { return filepath.Join(dir, "password") }

// ReaderPasswordPath is PasswordPath for the user who can only read.
func (d *Dir) ReaderPasswordPath() string { return readerPasswordPath(d.ClickHouse.dir) }

func readerPasswordPath(dir string) string { return filepath.Join(dir, "reader-password") }

func ensurePassword(path string) (string, error) {
	password, err := readPassword(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && password == "" {
		password = rand.Text()
		err = atomicfile.WriteBytes(path, 0o600, []byte(password+"\n"))
	}
	return password, err
}

func readPassword(path string) (string, error) {
	text, err := os.ReadFile(path)
	return strings.TrimSpace(string(text)), err
}
