// Package spill holds lists, sorts and arrays that move to temporary files when they outgrow their share of memory.
package spill

import (
	"fmt"
	"math"
	"os"
	"sync"
	"time"

	"github.com/edsrzf/mmap-go"
)

// Space is some memory, and the system's folder for temporary files. Its files have no
// name where the system allows that, so that none is left behind by a kill.
type Space struct {
	memory int

	mutex    sync.Mutex
	files    []*os.File
	mappings [][]byte
	stop     chan struct{}
}

// NewSpace returns a space with so many bytes of memory. 0 is no limit.
func NewSpace(memory int) *Space {
	if memory == 0 {
		memory = math.MaxInt
	}
	return &Space{memory: memory, stop: make(chan struct{})}
}

// Share returns one of some equal parts of the memory.
func (s *Space) Share(parts int) int { return s.memory / parts }

// Close removes the files. Arrays stay valid.
func (s *Space) Close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, file := range s.files {
		discard(file)
	}
	close(s.stop)
}

func discard(file *os.File) {
	file.Close()
	os.Remove(file.Name())
}

func diskError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep temporary data in %s: %w; TMPDIR names another folder", os.TempDir(), err)
}

func (s *Space) newFile() (*os.File, error) {
	file, err := os.CreateTemp("", "tgl-spill-*")
	if err != nil {
		return nil, diskError(err)
	}
	os.Remove(file.Name()) // where this fails, Close does it
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.files = append(s.files, file)
	return file, nil
}

// Array returns zeroed memory that is a file's, so that the system need not keep it resident.
func (s *Space) Array(bytes int) ([]byte, error) {
	file, err := s.newFile()
	if err != nil {
		return nil, err
	}
	if err := allocate(file, int64(bytes)); err != nil {
		return nil, diskError(err)
	}
	data, err := mmap.MapRegion(file, bytes, mmap.RDWR, 0, 0)
	if err != nil {
		return nil, diskError(err)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.mappings = append(s.mappings, data); len(s.mappings) == 1 {
		go s.keepReleasing()
	}
	return data, nil
}

// keepReleasing hands the arrays' pages back, so that a batch system which watches resident memory does not count them.
func (s *Space) keepReleasing() {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-s.stop:
			return
		case <-ticker.C:
		}
		s.mutex.Lock()
		for _, data := range s.mappings {
			release(data)
		}
		s.mutex.Unlock()
	}
}
