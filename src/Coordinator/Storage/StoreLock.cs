using System.Data.Common;

namespace Flowrel.Coordinator;

/// <summary>Keeps a second coordinator out of a store: with a lock file for SQLite, and an advisory lock for PostgreSQL.</summary>
internal sealed class StoreLock(StoreAddress address) : IDisposable
{
    /// <summary>The key of PostgreSQL's advisory lock. Any number would do, but every version of flowrel must use the same.</summary>
    private const int AdvisoryLockKey = 4053;

    /// <summary>
    /// The advisory lock lasts as long as its connection. These settings make the server drop that within half a minute of this host
    /// vanishing, so that a successor can take over.
    /// </summary>
    private const string KeepAliveSettings = "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3";

    /// <summary>The open lock file, or the connection that holds the advisory lock.</summary>
    private IDisposable? held;

    /// <summary>The server's process id for the connection with which this coordinator last held the advisory lock.</summary>
    private int? ownBackendPid;

    /// <summary>Takes the lock, or checks that it is still held.</summary>
    /// <exception cref="StoreException">The lock is taken, which may pass.</exception>
    /// <exception cref="LimitException">This coordinator lost the lock, and another has taken it.</exception>
    public void Ensure()
    {
        if (address.File is { } file)
        {
            held ??= LockFile($"{file}-lock");
            return;
        }
        try
        {
            if (held is DbConnection open)
            {
                open.Execute("SELECT 1");
                return;
            }
            DbConnection connection = address.Open(longLived: true);
            held = connection;
            LockDatabase(connection);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose() => Interlocked.Exchange(ref held, null)?.Dispose();

    private void LockDatabase(DbConnection connection)
    {
        connection.Execute(KeepAliveSettings);
        if (connection.Column<bool>($"SELECT pg_try_advisory_lock({AdvisoryLockKey})")[0])
        {
            ownBackendPid = connection.Column<int>("SELECT pg_backend_pid()")[0];
            return;
        }
        List<int> holders = connection.Column<int>($"""
            SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database
            WHERE locktype = 'advisory' AND objid = {AdvisoryLockKey} AND granted AND datname = current_database()
            """);
        // The holder may be this coordinator's own broken connection, which the server will drop.
        if (ownBackendPid is { } own && holders.Any(holder => holder != own))
            throw new LimitException($"another coordinator took the store {address} while this one could not reach it. Run only one.");
        throw InUse();
    }

    private FileStream LockFile(string path)
    {
        try
        {
            return new FileStream(
                path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
        }
        catch (IOException) when (File.Exists(path))
        {
            throw InUse();
        }
    }

    private StoreException InUse() => new($"the store {address} is in use by another coordinator.");
}
