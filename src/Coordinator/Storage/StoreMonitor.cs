using System.Data.Common;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Flowrel.Coordinator;

/// <summary>Keeps a second coordinator out of the store, and knows whether the store works and, if not, why.</summary>
internal sealed partial class StoreMonitor(StoreAddress address, ILogger log) : IDisposable
{
    private const int AdvisoryLock = 4053;
    private const string Taken = "is in use by another coordinator";
    private readonly Lock gate = new();
    private IDisposable? held;
    private int? session;
    private string? trouble;

    /// <summary>Why the store cannot be used; null while it can.</summary>
    public string? Trouble => trouble;

    /// <summary>
    /// Takes the store and creates the table of blobs. It waits for a database that is away, as one may be at start-up.
    /// </summary>
    public void Open(CancellationToken stop)
    {
        for (int tries = 0; ; tries++)
        {
            try
            {
                Hold();
                using DbConnection connection = address.Open();
                BlobStore.CreateTable(connection, address);
                Clear();
                return;
            }
            catch (Exception error) when (IsOfTheStore(error))
            {
                // A coordinator that was killed just now may hold its file for a moment more.
                bool lasting = address.File is null
                    ? error is NpgsqlException { IsTransient: false }
                    : error is not StoreException || tries > 3;
                if (lasting)
                    throw new InputException($"--store: {address.Explain(error)} Correct it, or name another store.");
                if (address.File is null)
                    Report(error);
            }
            stop.WaitHandle.WaitOne(TimeSpan.FromSeconds(0.5));
            stop.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Notices a database that has gone, and one that is back. To be called about once a second.</summary>
    /// <exception cref="LimitException">Another coordinator has taken the store meanwhile.</exception>
    public void Check()
    {
        try
        {
            Hold();
            if (trouble is null)
                return;
            if (address.DiskShortage() is { } cause)
                throw new StoreException(cause);
            using DbConnection connection = address.Open();
            // Large enough to need new pages, so that a full disk does not pass.
            connection.Execute("INSERT INTO blobs VALUES ('', -1, 0, @p0) ON CONFLICT DO NOTHING", new byte[1 << 16]);
            connection.Execute("DELETE FROM blobs WHERE job = ''");
            Clear();
        }
        catch (Exception error) when (IsOfTheStore(error))
        {
            Report(error);
        }
    }

    /// <summary>Notes a failure of the store, and returns its cause as a sentence.</summary>
    public string Report(Exception error)
    {
        string cause = address.Explain(error);
        lock (gate)
        {
            if (trouble is null)
                LogTrouble(log, cause);
            return trouble = cause;
        }
    }

    public void Dispose() => Interlocked.Exchange(ref held, null)?.Dispose();

    private static bool IsOfTheStore(Exception error) =>
        error is DbException or StoreException or IOException or UnauthorizedAccessException or System.Net.Sockets.SocketException;

    private void Clear()
    {
        lock (gate)
        {
            if (trouble is not null)
                LogBack(log);
            trouble = null;
        }
    }

    private void Hold()
    {
        if (address.File is { } file)
        {
            held ??= LockFile(file);
            return;
        }
        try
        {
            if (held is DbConnection connection)
                connection.Execute("SELECT 1");
            else
                LockDatabase((DbConnection)(held = address.Open(lasting: true)));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// The lock lasts as long as the connection, which the server is told to give up soon after this host vanishes.
    /// </summary>
    private void LockDatabase(DbConnection connection)
    {
        connection.Execute("SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3");
        if (connection.Column<bool>($"SELECT pg_try_advisory_lock({AdvisoryLock})")[0])
        {
            session = connection.Column<int>("SELECT pg_backend_pid()")[0];
            return;
        }
        List<int> holders = connection.Column<int>($"""
            SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database
            WHERE locktype = 'advisory' AND objid = {AdvisoryLock} AND granted AND datname = current_database()
            """);
        // The holder may be this coordinator's own broken connection, which will lapse.
        throw session is { } own && holders.Any(holder => holder != own)
            ? new LimitException($"another coordinator took the store {address} while this one could not reach it. Run only one.")
            : new StoreException($"the store {address} {Taken}.");
    }

    private FileStream LockFile(string file)
    {
        try
        {
            return new FileStream(
                $"{file}-lock", FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (IOException) when (File.Exists($"{file}-lock"))
        {
            throw new StoreException($"the store {address} {Taken}.");
        }
    }

    [LoggerMessage(9, LogLevel.Warning, "Jobs wait, because {Cause}")]
    private static partial void LogTrouble(ILogger log, string cause);

    [LoggerMessage(10, LogLevel.Information, "The store works again")]
    private static partial void LogBack(ILogger log);
}
