using System.Collections.Concurrent;
using System.Data.Common;

namespace Flowrel.Coordinator;

/// <summary>Stores what is too large for the journal, in a table beside it.</summary>
/// <remarks>
/// A blob is written before the event that refers to it, so a crash between the two only wastes space. One thread makes all changes,
/// in the order in which they were asked for, and commits those that are waiting together.
/// </remarks>
internal sealed class BlobStore : IDisposable
{
    /// <summary>The most changes in one transaction. They share the cost of a commit, but the first must wait for the last.</summary>
    private const int MaxBatchSize = 256;

    /// <summary>How many free pages of a SQLite file one commit gives back. Few, since each page moved takes room in the log.</summary>
    private const int PagesPerShrink = 256;

    /// <summary>The value of SQLite's <c>PRAGMA auto_vacuum</c> that stands for INCREMENTAL.</summary>
    private const long IncrementalVacuum = 2;

    /// <summary>How long the last changes may take. It only keeps a store that hangs from holding up the process for ever.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromMinutes(1);

    private readonly StoreAddress address;
    private readonly BlockingCollection<Change> changes = [];
    private readonly Thread writer;

    /// <summary>Whether pages have been given back since the last checkpoint of SQLite's log.</summary>
    private bool shrunk;

    public BlobStore(StoreAddress address)
    {
        this.address = address;
        writer = new Thread(WriteChanges) { IsBackground = true, Name = "store" };
        writer.Start();
    }

    /// <summary>The name under which a job's events and snapshots are stored.</summary>
    public static string PersistenceId(string job) => $"job-{job}";

    public static void CreateTable(DbConnection connection, StoreAddress address)
    {
        if (address.File is not null)
            connection.Execute("PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL");
        connection.Execute($"""
            CREATE TABLE IF NOT EXISTS blobs (
              job TEXT NOT NULL, kind INTEGER NOT NULL, number BIGINT NOT NULL,
              bytes {(address.File is null ? "BYTEA" : "BLOB")} NOT NULL,
              PRIMARY KEY (job, kind, number))
            """);
    }

    /// <summary>Adds a blob or replaces it. The task completes when that is committed.</summary>
    /// <param name="skipIf">
    /// If it is cancelled before the write's turn comes, nothing is written. So no blob is added after its job has been cleaned up.
    /// </param>
    public Task Put(string job, Blob kind, long number, byte[] bytes, CancellationToken skipIf = default)
    {
        const string put =
            "INSERT INTO blobs VALUES (@p0, @p1, @p2, @p3) ON CONFLICT (job, kind, number) DO UPDATE SET bytes = excluded.bytes";
        if (address.DiskShortage() is { } cause)
            return Task.FromException(new StoreException(cause));
        return Enqueue(connection =>
        {
            if (!skipIf.IsCancellationRequested)
                connection.Execute(put, job, (int)kind, number, bytes);
        });
    }

    public Task Delete(string job, Blob kind) =>
        Enqueue(connection => connection.Execute("DELETE FROM blobs WHERE job = @p0 AND kind = @p1", job, (int)kind));

    public Task Delete(string job, Blob kind, IEnumerable<long> numbers) => Enqueue(connection => connection.Execute(
        $"DELETE FROM blobs WHERE job = @p0 AND kind = @p1 AND number IN ({string.Join(',', numbers)})", job, (int)kind));

    /// <summary>Deletes what a job needed only while it ran, its journal included, and its result too unless that is kept.</summary>
    public Task CleanUp(string job, bool keepResult) => Enqueue(connection =>
    {
        Blob lastKind = keepResult ? Blob.Piece : Blob.Result;
        connection.Execute("DELETE FROM blobs WHERE job = @p0 AND kind <= @p1", job, (int)lastKind);
        connection.Execute("DELETE FROM journal WHERE persistence_id = @p0", PersistenceId(job));
        connection.Execute("DELETE FROM snapshot WHERE persistence_id = @p0", PersistenceId(job));
        Shrink(connection);
    });

    public byte[] Get(string job, Blob kind, long number = 0) =>
        Read<byte[]>("SELECT bytes FROM blobs WHERE job = @p0 AND kind = @p1 AND number = @p2", job, (int)kind, number)
            .FirstOrDefault() ?? throw new InvalidDataException($"part of job {job} is missing from the store.");

    /// <summary>The numbers of a job's blobs of one kind.</summary>
    public List<long> Numbers(string job, Blob kind) =>
        Read<long>("SELECT number FROM blobs WHERE job = @p0 AND kind = @p1", job, (int)kind);

    /// <summary>The jobs that have a blob of a kind.</summary>
    public List<string> JobsWith(Blob kind) => Read<string>("SELECT job FROM blobs WHERE kind = @p0 AND number = 0", (int)kind);

    /// <summary>The jobs that have events or a snapshot. The queries undo <see cref="PersistenceId"/>.</summary>
    public List<string> JobsWithEvents() => Read<string>("""
        SELECT substr(persistence_id, 5) FROM journal WHERE persistence_id LIKE 'job-%'
        UNION SELECT substr(persistence_id, 5) FROM snapshot WHERE persistence_id LIKE 'job-%'
        """);

    public void Dispose()
    {
        changes.CompleteAdding();
        writer.Join(StopTimeout);
    }

    /// <summary>Gives some of a SQLite file's free pages back to its disk, and queues itself again for the rest.</summary>
    private void Shrink(DbConnection connection)
    {
        if (address.File is null || connection.Column<long>("PRAGMA freelist_count")[0] < PagesPerShrink)
            return;
        connection.Execute($"PRAGMA incremental_vacuum({PagesPerShrink})");
        shrunk = true;
        // A file that another program made may lack incremental vacuum. It would never shrink, and this would never end.
        if (connection.Column<long>("PRAGMA auto_vacuum") is [IncrementalVacuum])
            _ = Enqueue(Shrink);
    }

    private List<T> Read<T>(string sql, params object[] values)
    {
        try
        {
            using DbConnection connection = address.Open();
            return connection.Column<T>(sql, values);
        }
        catch (DbException error)
        {
            throw new StoreException(address.Explain(error));
        }
    }

    private Task Enqueue(Action<DbConnection> apply)
    {
        var change = new Change(apply, new(TaskCreationOptions.RunContinuationsAsynchronously));
        try
        {
            changes.Add(change);
            return change.Done.Task;
        }
        catch (InvalidOperationException)
        {
            return Task.FromException(new StoreException("the coordinator is stopping."));
        }
    }

    private void WriteChanges()
    {
        foreach (Change first in changes.GetConsumingEnumerable())
        {
            List<Change> batch = [first];
            while (batch.Count < MaxBatchSize && changes.TryTake(out Change? next))
                batch.Add(next);
            try
            {
                using DbConnection connection = address.Open();
                using DbTransaction transaction = connection.BeginTransaction();
                batch.ForEach(change => change.Apply(connection));
                transaction.Commit();
                batch.ForEach(change => change.Done.TrySetResult());
                // Only a checkpoint makes the file itself shorter.
                if (shrunk)
                {
                    shrunk = false;
                    connection.Execute("PRAGMA wal_checkpoint");
                }
            }
            catch (Exception error)
            {
                batch.ForEach(change => change.Done.TrySetException(new StoreException(address.Explain(error))));
            }
        }
    }

    private sealed record Change(Action<DbConnection> Apply, TaskCompletionSource Done);
}
