using System.Collections.Concurrent;

namespace Flowrel.Cli;

/// <summary>A file that appears under its name only when it is whole. Until then, whatever had that name stays as it was.</summary>
internal sealed class OutputFile : IDisposable
{
    /// <summary>The temporary files of this process, as a set: the values mean nothing.</summary>
    private static readonly ConcurrentDictionary<string, bool> TemporaryPaths = new();

    private readonly string path;

    /// <summary>Where the content goes until it is whole. Null for a device, which is written to directly.</summary>
    private readonly string? temporaryPath;

    /// <param name="inputs">The files that the command reads, which it must not replace.</param>
    public OutputFile(string path, params IEnumerable<string> inputs)
    {
        if (string.IsNullOrWhiteSpace(path))
            throw new InputException("--output is empty. Give it the name of a file.");
        string suffix = $".{Random.Shared.Next():x}.part";
        try
        {
            var file = new FileInfo(path);
            if (Directory.Exists(path))
                throw new InputException($"{path}: this is a folder. Give --output the name of a file.");
            // A device such as /dev/stdout is written to, never replaced.
            bool isDevice = file.FullName.StartsWith("/dev/", StringComparison.Ordinal)
                && !file.FullName.StartsWith("/dev/shm/", StringComparison.Ordinal);
            this.path = isDevice ? file.FullName : FollowLinks(file);
            temporaryPath = isDevice ? null : this.path + suffix;
            if (temporaryPath is not null)
                TemporaryPaths[temporaryPath] = true;
            FileMode mode = isDevice ? FileMode.Open : FileMode.Create;
            Stream = new FileStream(temporaryPath ?? path, mode, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error is DirectoryNotFoundException ? "its folder does not exist" : "it cannot be written";
            throw new InputException($"{path}: {cause}. Choose another --output.");
        }
        // Paths that differ may name one file, through a linked folder or by case. If the output is such a name for an input,
        // then the temporary file that was just created can also be found under the input's path plus the suffix.
        if (inputs.Any(input => File.Exists(input) && File.Exists(FollowLinks(new FileInfo(input)) + suffix)))
        {
            Dispose();
            throw new InputException($"{path}: the output would replace its own input. Choose another --output.");
        }
    }

    public Stream Stream { get; }

    public bool IsDevice => temporaryPath is null;

    public static bool IsCsv(string path) => path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);

    /// <summary>Removes every unfinished file, for a process that is about to end abruptly.</summary>
    public static void DeleteUnfinished()
    {
        foreach (string unfinished in TemporaryPaths.Keys.Where(File.Exists))
            File.Delete(unfinished);
    }

    /// <summary>Gives the finished file its name.</summary>
    public void Commit()
    {
        Stream.Dispose();
        if (temporaryPath is not null)
            File.Move(temporaryPath, path, overwrite: true);
    }

    /// <summary>Gives the file its name while it is still being written, for rows that are of use without the rest.</summary>
    public void Publish()
    {
        if (temporaryPath is null || !TemporaryPaths.ContainsKey(temporaryPath))
            return;
        File.Move(temporaryPath, path, overwrite: true);
        TemporaryPaths.TryRemove(temporaryPath, out _);
    }

    public void Dispose()
    {
        if (temporaryPath is not null && TemporaryPaths.TryRemove(temporaryPath, out _))
            File.Delete(temporaryPath);
        Stream.Dispose();
    }

    private static string FollowLinks(FileInfo file) =>
        (file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
}
