package textio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/transform"
)

// Extension returns a path's extension in lower case, looking past .gz and .zst.
func Extension(path string) string {
	lower := strings.ToLower(path)
	return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(lower, ".gz"), ".zst"))
}

// WriteFile writes a file through fill, compressed if its name ends in .gz or
// .zst. The file appears whole or not at all: until fill has succeeded and the
// bytes are on disk, an older file stays as it was. Write errors stick to the
// buffer, so fill need not check them.
func WriteFile(path, encodingName string, fill func(*bufio.Writer) error) error {
	if path == Standard {
		return writeTo(os.Stdout, path, encodingName, fill)
	}
	file, target, err := createBeside(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if target == "" {
		return writeTo(file, path, encodingName, fill)
	}
	unfinished.Store(file.Name(), nil)
	defer unfinished.Delete(file.Name())
	defer os.Remove(file.Name())
	if err := writeTo(file, path, encodingName, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return pathError("write", path, err)
	}
	if err := os.Rename(file.Name(), target); err != nil {
		return pathError("write", path, err)
	}
	return nil
}

// unfinished has the names of the temporary files that are being written.
var unfinished sync.Map

// RemoveUnfinished is for a process that is about to exit in the middle of a write.
func RemoveUnfinished() {
	for name := range unfinished.Range {
		os.Remove(name.(string))
	}
}

// CheckWritable reports early whether WriteFile could create path.
func CheckWritable(path string) error {
	if info, err := os.Stat(path); path == Standard || err == nil && isDevice(info) {
		return nil
	}
	file, _, err := createBeside(path)
	if err != nil {
		return err
	}
	file.Close()
	return os.Remove(file.Name())
}

func isDevice(info os.FileInfo) bool { return !info.Mode().IsRegular() && !info.IsDir() }

// createBeside opens a temporary file to be renamed to target. A device or a
// pipe must not be replaced, so it is opened itself and target is empty.
func createBeside(path string) (file *os.File, target string, err error) {
	info, statErr := os.Stat(path)
	exists := statErr == nil
	switch {
	case exists && info.IsDir():
		err = errors.New("it is a folder")
	case exists && isDevice(info):
		file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		if target, err = filepath.EvalSymlinks(path); err != nil {
			target = path
		}
		temporary := filepath.Join(filepath.Dir(target), fmt.Sprintf(".tgl-%016x.tmp", rand.Uint64()))
		if file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err == nil && exists {
			_ = file.Chmod(info.Mode().Perm()) // some file systems have no modes
		}
	}
	if err != nil {
		return nil, "", pathError("write", path, err)
	}
	return file, target, nil
}

func writeTo(sink io.Writer, path, encodingName string, fill func(*bufio.Writer) error) error {
	chosen, err := lookupEncoding(encodingName)
	if err != nil {
		return err
	}
	var layers []io.Closer // outermost first
	wrap := func(layer io.WriteCloser) { sink, layers = layer, append([]io.Closer{layer}, layers...) }
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		wrap(gzip.NewWriter(sink))
	case ".zst":
		packer, err := zstd.NewWriter(sink)
		if err != nil {
			return err
		}
		wrap(packer)
	}
	if chosen != nil {
		wrap(transform.NewWriter(sink, chosen.NewEncoder()))
	}
	buffer := bufio.NewWriterSize(sink, bufferSize)
	fillErr := fill(buffer)
	if fillErr == nil {
		err = buffer.Flush()
	}
	for _, layer := range layers {
		if closeErr := layer.Close(); err == nil {
			err = closeErr
		}
	}
	if fillErr != nil {
		return fillErr
	}
	if err != nil && path == Standard {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	if err != nil {
		return pathError("write", path, err)
	}
	return nil
}
