using System.Collections.Concurrent;
using System.Data.Common;

namespace Flowrel.Coordinator;

/// <summary>The numbers are stored.</summary>
internal enum Blob
{
    Request = 0,

    /// <summary>A piece's vectors, under the piece's number.</summary>
    Piece = 1,

    /// <summary>A block of the result's vectors.</summary>
    Output = 2,
    Result = 3,
}

/// <summary>
/// What is too large for the journal, in a table beside it. A blob is written before the event that refers to it, so one without
/// its event is only waste. One thread writes, in the order asked, and commits together whatever is waiting.
/// </summary>
internal sealed class BlobStore : IDisposable
{
    private const int MostInBatch = 256;
    private readonly StoreAddress address;
    private readonly BlockingCollection<Change> changes = [];
    private readonly Thread writer;
    private bool shrunk;

    public BlobStore(StoreAddress address)
    {
        this.address = address;
        writer = new Thread(Write) { IsBackground = true, Name = "store" };
        writer.Start();
    }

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

    /// <param name="unless">If it is set by the write's turn, nothing is written. So nothing outlives the removal of its job.</param>
    public Task Put(string job, Blob kind, long number, byte[] bytes, CancellationToken unless = default)
    {
        const string put =
            "INSERT INTO blobs VALUES (@p0, @p1, @p2, @p3) ON CONFLICT (job, kind, number) DO UPDATE SET bytes = excluded.bytes";
        return address.DiskShortage() is { } cause ? Task.FromException(new StoreException(cause)) : Ask(connection =>
        {
            if (!unless.IsCancellationRequested)
                connection.Execute(put, job, (int)kind, number, bytes);
        });
    }

    public Task Delete(string job, Blob kind) =>
        Ask(connection => connection.Execute("DELETE FROM blobs WHERE job = @p0 AND kind = @p1", job, (int)kind));

    public Task Delete(string job, Blob kind, IEnumerable<long> numbers) => Ask(connection => connection.Execute(
        $"DELETE FROM blobs WHERE job = @p0 AND kind = @p1 AND number IN ({string.Join(',', numbers)})", job, (int)kind));

    /// <summary>Removes what a job needed only while it ran, its journal included.</summary>
    public Task CleanUp(string job, bool keepResult) => Ask(connection =>
    {
        connection.Execute("DELETE FROM blobs WHERE job = @p0 AND kind <= @p1", job, (int)(keepResult ? Blob.Piece : Blob.Result));
        connection.Execute("DELETE FROM journal WHERE persistence_id = @p0", PersistenceId(job));
        connection.Execute("DELETE FROM snapshot WHERE persistence_id = @p0", PersistenceId(job));
        Shrink(connection);
    });

    public byte[] Get(string job, Blob kind, long number = 0) =>
        Read<byte[]>("SELECT bytes FROM blobs WHERE job = @p0 AND kind = @p1 AND number = @p2", job, (int)kind, number)
            .FirstOrDefault() ?? throw new InvalidDataException($"part of job {job} is missing from the store.");

    public List<long> Numbers(string job, Blob kind) =>
        Read<long>("SELECT number FROM blobs WHERE job = @p0 AND kind = @p1", job, (int)kind);

    public List<string> JobsWith(Blob kind) => Read<string>("SELECT job FROM blobs WHERE kind = @p0 AND number = 0", (int)kind);

    public List<string> JobsWithEvents() => Read<string>("""
        SELECT substr(persistence_id, 5) FROM journal WHERE persistence_id LIKE 'job-%'
        UNION SELECT substr(persistence_id, 5) FROM snapshot WHERE persistence_id LIKE 'job-%'
        """);

    public void Dispose()
    {
        changes.CompleteAdding();
        writer.Join(TimeSpan.FromMinutes(1));
    }

    /// <summary>Gives a file's free pages back to its disk. A commit moves only a few, as each takes room in the log.</summary>
    private void Shrink(DbConnection connection)
    {
        const int pages = 256;
        if (address.File is null || connection.Column<long>("PRAGMA freelist_count")[0] < pages)
            return;
        connection.Execute($"PRAGMA incremental_vacuum({pages})");
        shrunk = true;
        // A file that was made by another program may not shrink at all.
        if (connection.Column<long>("PRAGMA auto_vacuum") is [2])
            _ = Ask(Shrink);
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

    private Task Ask(Action<DbConnection> apply)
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

    private void Write()
    {
        foreach (Change first in changes.GetConsumingEnumerable())
        {
            List<Change> batch = [first];
            while (batch.Count < MostInBatch && changes.TryTake(out Change? next))
                batch.Add(next);
            try
            {
                using DbConnection connection = address.Open();
                using DbTransaction transaction = connection.BeginTransaction();
                batch.ForEach(change => change.Apply(connection));
                transaction.Commit();
                batch.ForEach(change => change.Done.TrySetResult());
                // Only a checkpoint makes the file itself shorter.
                if (Interlocked.Exchange(ref shrunk, false))
                    connection.Execute("PRAGMA wal_checkpoint");
            }
            catch (Exception error)
            {
                batch.ForEach(change => change.Done.TrySetException(new StoreException(address.Explain(error))));
            }
        }
    }

    private sealed record Change(Action<DbConnection> Apply, TaskCompletionSource Done);
}
