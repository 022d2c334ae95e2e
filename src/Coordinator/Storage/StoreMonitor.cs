using System.Data.Common;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Flowrel.Coordinator;

/// <summary>Opens the store, holds its <see cref="StoreLock"/>, and knows whether the store works and, if not, why.</summary>
internal sealed partial class StoreMonitor(StoreAddress address, ILogger log) : IDisposable
{
    /// <summary>How often a locked file is tried again. A coordinator that was killed just now may hold it for a moment more.</summary>
    private const int LockedFileRetries = 4;

    /// <summary>The size of the write that tests a store. It needs new pages, so that a full disk does not pass.</summary>
    private const int TestWriteBytes = 1 << 16;

    /// <summary>The pause between attempts to open the store. It is short, since jobs wait meanwhile.</summary>
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(0.5);

    private readonly Lock gate = new();
    private readonly StoreLock storeLock = new(address);

    /// <summary>Why the store cannot be used, or null while it can.</summary>
    public string? Trouble { get; private set; }

    /// <summary>Locks the store and creates the table of blobs. It waits for a database that is away, as one may be at start-up.</summary>
    public void Open(CancellationToken stop)
    {
        for (int retries = 0; ; retries++)
        {
            try
            {
                storeLock.Ensure();
                using DbConnection connection = address.Open();
                BlobStore.CreateTable(connection, address);
                ClearTrouble();
                return;
            }
            catch (Exception error) when (IsStoreFailure(error))
            {
                if (!IsWorthRetrying(error, retries))
                    throw new InputException($"--store: {address.Explain(error)} Correct it, or name another store.");
                if (address.File is null)
                    Report(error);
            }
            stop.WaitHandle.WaitOne(RetryDelay);
            stop.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Notices a database that has gone, and a store that works again. Call it about once a second.</summary>
    /// <exception cref="LimitException">Another coordinator has taken the store meanwhile.</exception>
    public void Check()
    {
        try
        {
            storeLock.Ensure();
            if (Trouble is null)
                return;
            if (address.DiskShortage() is { } cause)
                throw new StoreException(cause);
            using DbConnection connection = address.Open();
            connection.Execute("INSERT INTO blobs VALUES ('', -1, 0, @p0) ON CONFLICT DO NOTHING", new byte[TestWriteBytes]);
            connection.Execute("DELETE FROM blobs WHERE job = ''");
            ClearTrouble();
        }
        catch (Exception error) when (IsStoreFailure(error))
        {
            Report(error);
        }
    }

    /// <summary>Notes a failure of the store, and returns its cause as a sentence. Only the first of a series is logged.</summary>
    public string Report(Exception error)
    {
        string cause = address.Explain(error);
        lock (gate)
        {
            if (Trouble is null)
                LogTrouble(log, cause);
            Trouble = cause;
        }
        return cause;
    }

    public void Dispose() => storeLock.Dispose();

    private static bool IsStoreFailure(Exception error) =>
        error is DbException or StoreException or IOException or UnauthorizedAccessException or System.Net.Sockets.SocketException;

    /// <summary>A database is waited for unless its error is permanent. A file is waited for only briefly, and only if locked.</summary>
    private bool IsWorthRetrying(Exception error, int retries) => address.File is null
        ? error is not NpgsqlException { IsTransient: false }
        : error is StoreException && retries < LockedFileRetries;

    private void ClearTrouble()
    {
        lock (gate)
        {
            if (Trouble is not null)
                LogWorksAgain(log);
            Trouble = null;
        }
    }

    [LoggerMessage(9, LogLevel.Warning, "Jobs wait, because {Cause}")]
    private static partial void LogTrouble(ILogger log, string cause);

    [LoggerMessage(10, LogLevel.Information, "The store works again")]
    private static partial void LogWorksAgain(ILogger log);
}
