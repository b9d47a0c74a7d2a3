export { loadFat } from '../storage/fs/fat/fat.js';
export { FileSystem, type FileSystemOptions, type MountOptions } from '../storage/fs/file-system.js';
export type { DirectoryHandle, FileHandle, OpenMode } from '../storage/fs/handles.js';
export type {
  DirectoryEntry,
  FileSystemType,
  OpenFlags,
  SeekOrigin,
  Volume,
  VolumeFile,
  VolumeOptions,
  VolumeStats,
} from '../storage/fs/volume.js';
export { FileBackend, type FileBackendOptions } from '../storage/settings/file-backend.js';
