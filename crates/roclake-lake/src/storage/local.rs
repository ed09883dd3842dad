//! Files on a local disk: atomic writes, and reads that notice a change.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;
use std::time::SystemTime;

use bytes::Bytes;

use super::{Durability, Stamp, Update};
use crate::error::{LakeError, Result, refuse};

fn failed<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> LakeError + 'a {
    move |error| LakeError::from_io(&format!("{verb} {}", path.display()), &error)
}

fn unless_absent<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// The change time is included because `cp -p` and `rsync -t` restore the modification time.
fn version_of(file: &Metadata) -> String {
    format!(
        "{:x}-{:x}.{:x}-{:x}.{:x}",
        file.ino(),
        file.mtime(),
        file.mtime_nsec(),
        file.ctime(),
        file.ctime_nsec()
    )
}

fn stamp_of(file: &Metadata) -> Stamp {
    let modified = file.modified().unwrap_or(SystemTime::UNIX_EPOCH);
    Stamp {
        size: file.len(),
        version: version_of(file),
        modified,
    }
}

pub(super) fn stamp(path: &Path) -> Result<Option<Stamp>> {
    let found = unless_absent(fs::metadata(path)).map_err(failed("read", path))?;
    Ok(found.filter(Metadata::is_file).as_ref().map(stamp_of))
}

pub(super) fn list(root: &Path, enter: &dyn Fn(&str) -> bool) -> Result<Vec<(String, Stamp)>> {
    let mut files = Vec::new();
    let mut folders = vec![(String::new(), Vec::new())];
    while let Some((prefix, ancestors)) = folders.pop() {
        let folder = root.join(&prefix);
        let fail = failed("list", &folder);
        let Some(entries) = unless_absent(fs::read_dir(&folder)).map_err(&fail)? else {
            continue;
        };
        let identity = fs::metadata(&folder)
            .map(|m| (m.dev(), m.ino()))
            .map_err(&fail)?;
        if ancestors.contains(&identity) {
            continue; // A link back up the tree: its files are listed already.
        }
        for entry in entries {
            let entry = entry.map_err(&fail)?;
            let path = entry.path();
            let Ok(name) = entry.file_name().into_string() else {
                refuse!("the name of {} is not UTF-8; rename it", path.display());
            };
            let name = format!("{prefix}{name}");
            match unless_absent(fs::metadata(&path)).map_err(failed("read", &path))? {
                Some(found) if found.is_dir() && enter(&name) => {
                    folders.push((format!("{name}/"), [&ancestors[..], &[identity]].concat()));
                }
                Some(found) if found.is_file() => files.push((name, stamp_of(&found))),
                None if path.is_symlink() && enter(&name) => {
                    refuse!("{} is a link to nothing; mend or remove it", path.display());
                }
                _ => {}
            }
        }
    }
    Ok(files)
}

pub(super) fn names(folder: &Path) -> Result<Vec<String>> {
    let entries = unless_absent(fs::read_dir(folder)).map_err(failed("list", folder))?;
    let names = entries
        .into_iter()
        .flatten()
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    names
        .collect::<io::Result<_>>()
        .map_err(failed("list", folder))
}

pub(super) fn read(path: &Path) -> Result<Option<Bytes>> {
    Ok(unless_absent(fs::read(path))
        .map_err(failed("read", path))?
        .map(Bytes::from))
}

pub(super) fn read_ranges(path: &Path, version: &str, ranges: &[Range<u64>]) -> Result<Vec<Bytes>> {
    let fail = failed("read", path);
    let changed = || LakeError::changed(&path.display().to_string());
    let mut file = unless_absent(File::open(path))
        .map_err(&fail)?
        .ok_or_else(changed)?;
    let mut parts = Vec::with_capacity(ranges.len());
    for range in ranges {
        let length = range.end - range.start;
        let mut part = Vec::with_capacity(length as usize);
        file.seek(SeekFrom::Start(range.start)).map_err(&fail)?;
        if (&file).take(length).read_to_end(&mut part).map_err(&fail)? as u64 != length {
            return Err(changed());
        }
        parts.push(Bytes::from(part));
    }
    // Checked afterwards, so that a write during the read is caught too.
    if version_of(&file.metadata().map_err(&fail)?) != version {
        return Err(changed());
    }
    Ok(parts)
}

fn parent_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Some network and FUSE file systems cannot sync a folder, and need not.
fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder)?.sync_all() {
        Err(e) if matches!(e.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        other => other,
    }
}

pub(super) fn write(path: &Path, content: &[u8], durability: Durability) -> Result<()> {
    let folder = parent_of(path);
    let attempt = || -> io::Result<()> {
        let folder = &std::path::absolute(folder)?;
        let created = folder
            .ancestors()
            .take_while(|above| !above.exists())
            .count();
        fs::create_dir_all(folder)?;
        let mut partial = tempfile::Builder::new()
            .prefix(".partial-")
            .permissions(fs::Permissions::from_mode(0o666)) // The umask decides, as for any file.
            .tempfile_in(folder)?;
        partial.write_all(content)?;
        if durability == Durability::Synced {
            partial.as_file().sync_all()?;
        }
        partial.persist(path)?;
        if durability == Durability::Synced {
            folder
                .ancestors()
                .take(created + 1)
                .try_for_each(sync_folder)?;
        }
        Ok(())
    };
    attempt().map_err(failed("write", path))
}

pub(super) fn update(path: &Path, decide: &dyn Fn(Option<&[u8]>) -> Option<Update>) -> Result<()> {
    let folder = parent_of(path);
    let lock_path = folder.join(".lock");
    let lock = || -> io::Result<File> {
        fs::create_dir_all(folder)?;
        // Another user's lock file may be writable by them alone; reading it is enough to lock.
        let file = File::create(&lock_path).or_else(|e| File::open(&lock_path).map_err(|_| e))?;
        match file.lock() {
            Err(error) if error.kind() == ErrorKind::Unsupported => tracing::warn!(
                "{} cannot lock files, so do not let two runs finish at the same moment",
                folder.display()
            ),
            other => other?,
        }
        Ok(file)
    };
    let _held = lock().map_err(failed("lock", &lock_path))?;
    let Some(update) = decide(read(path)?.as_deref()) else {
        return Ok(());
    };
    write(path, &update.content, Durability::Synced)?;
    if let Some((name, target)) = update.link {
        let (partial, link) = (folder.join(".partial-link"), folder.join(name));
        delete(&partial)?;
        if let Err(error) = symlink(target, &partial).and_then(|()| fs::rename(&partial, &link)) {
            tracing::warn!("cannot make the link {}: {error}", link.display());
        }
    }
    Ok(())
}

pub(super) fn delete(path: &Path) -> Result<()> {
    unless_absent(fs::remove_file(path))
        .map(drop)
        .map_err(failed("remove", path))
}

pub(super) fn remove_empty_folders(path: &Path) {
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_empty_folders(&entry.path());
        }
    }
    // Fails, as it should, if the folder still holds anything.
    let _ = fs::remove_dir(path);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewrite_that_keeps_size_and_time_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("data");
        fs::write(&path, "before").unwrap();
        let listed = stamp(&path).unwrap().unwrap();
        assert_eq!(
            read_ranges(&path, &listed.version, &[0..2, 4..6]).unwrap(),
            ["be", "re"]
        );

        std::thread::sleep(std::time::Duration::from_millis(20)); // Past the file clock's tick.
        fs::write(&path, "after!").unwrap();
        File::open(&path)
            .unwrap()
            .set_modified(listed.modified)
            .unwrap();
        let error = read_ranges(&path, &listed.version, &[0..2, 4..6]).unwrap_err();
        assert!(
            error.is_transient() && error.to_string().contains("changed"),
            "{error}"
        );
    }

    #[test]
    fn a_link_back_up_the_tree_lists_nothing_twice() {
        let folder = tempfile::tempdir().unwrap();
        write(
            &folder.path().join("a/b.parquet"),
            b"x",
            Durability::Relaxed,
        )
        .unwrap();
        symlink(folder.path(), folder.path().join("a/again")).unwrap();
        let files = list(folder.path(), &|_| true).unwrap();
        assert_eq!(
            files.iter().map(|(name, _)| name).collect::<Vec<_>>(),
            ["a/b.parquet"]
        );
    }
}
