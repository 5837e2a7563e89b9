package slurm

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// markName is the file that makes a folder a job's. It has the job's identity, and its name in Slurm.
const markName = "tgl-job"

// Folder is a shared folder that one process has claimed for a job.
type Folder struct {
	Path string
	// JobName is for Cluster.Name.
	JobName string
	// Resumed says that an earlier process began the job.
	Resumed bool

	mark *os.File
}

// Claim makes the folder of a job, or takes it over. It refuses one that holds anything else.
func Claim(path, identity string) (*Folder, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	} else if strings.Contains(absolute, `\`) {
		return nil, fmt.Errorf("sbatch cannot write logs to a path with a backslash, as %s has; name another with --work-dir", absolute)
	}
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	f, mark := &Folder{Path: absolute}, filepath.Join(absolute, markName)
	entries, err := os.ReadDir(path)
	if _, unmarked := os.Stat(mark); err != nil || unmarked != nil && len(entries) > 0 {
		return nil, fmt.Errorf("%s holds other files, and would be removed at the end; name another folder with --work-dir", path)
	}
	if f.mark, err = os.OpenFile(mark, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, err
	}
	if err = f.take(path, identity); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Folder) take(path, identity string) error {
	if isTaken(f.mark) {
		return fmt.Errorf("another tgl is running the job in %s", path)
	}
	text, err := io.ReadAll(f.mark)
	if err != nil {
		return err
	}
	if f.Resumed = len(text) > 0; !f.Resumed {
		f.JobName = "tgl-" + strings.ToLower(rand.Text()[:10])
		_, err = fmt.Fprintln(f.mark, identity, f.JobName)
		return errors.Join(err, f.mark.Sync())
	}
	earlier, name, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	if f.JobName = name; earlier != identity {
		return fmt.Errorf("%s holds an unfinished job with other files or options; remove it, or name another folder with --work-dir", path)
	}
	return nil
}

// Close gives the folder up.
func (f *Folder) Close() { f.mark.Close() }

// Remove deletes the files whose names start with any of some prefixes.
func (f *Folder) Remove(prefixes ...string) {
	entries, _ := os.ReadDir(f.Path) // what stays behind does no harm
	for _, entry := range entries {
		for _, prefix := range prefixes {
			if strings.HasPrefix(entry.Name(), prefix) {
				os.Remove(filepath.Join(f.Path, entry.Name()))
			}
		}
	}
}

// Finish deletes the job's own files, which have some prefixes, and then the folder if that leaves it empty.
func (f *Folder) Finish(prefixes ...string) {
	f.Remove(append(prefixes, ".tgl-")...)
	f.Close()
	os.Remove(f.mark.Name())
	os.Remove(f.Path)
}
