using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Cluster;
using Flowrel.Execution;
using Flowrel.Messages;
using Microsoft.Extensions.Logging;

namespace Flowrel.Worker;

/// <summary>A worker process. It waits for the coordinator, joins it, and joins again whenever it loses it.</summary>
/// <remarks>An Akka node that has left a cluster cannot come back, so each attempt to join has an actor system of its own.</remarks>
/// <param name="join">The coordinator's address.</param>
internal sealed partial class WorkerNode(HostPort join, NodeSettings node, WorkerSettings settings, ILogger log)
{
    /// <summary>
    /// A worker that the cluster has admitted waits this many times the usual patience for its first reply, because the address is
    /// then known to be right and the start is only slow.
    /// </summary>
    private const int FirstReplyPatienceFactor = 3;

    /// <summary>How often the coordinator's replies are checked. It is well below the time between two heartbeats.</summary>
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(0.1);

    /// <summary>The pause after a connection failed. It is short, since trying is cheap and the coordinator may be starting.</summary>
    private static readonly TimeSpan ReconnectDelay = TimeSpan.FromSeconds(0.5);

    /// <summary>The pause after a join went unanswered. It is longer, since each attempt starts an actor system.</summary>
    private static readonly TimeSpan RejoinDelay = TimeSpan.FromSeconds(2);

    /// <summary>The pause after the coordinator said that it is stopping, since it takes connections for a moment longer.</summary>
    private static readonly TimeSpan CoordinatorStopDelay = TimeSpan.FromSeconds(1);

    // Together these two stay within the 20 seconds that a node may take to stop, however long its patience is.
    private static readonly TimeSpan MaxHandBackTime = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan MaxLeaveTime = TimeSpan.FromSeconds(5);

    private volatile WorkerRole? currentRole;
    private string? lastWarning;

    /// <summary>Whether it is in a cluster that can give it pieces.</summary>
    public bool IsReady => currentRole?.IsReady == true;

    /// <summary>Looks up the coordinator's name. Tests replace it.</summary>
    public Func<IPAddress[]> Resolve { get; init; } = join.Resolve;

    /// <summary>Works until it is stopped, and then leaves the cluster.</summary>
    public void Run(CancellationToken stop)
    {
        if (node.Listen is { } listen)
            node.CheckAllowed(listen.ToEndPoint("--listen").Address, "--listen");
        int unansweredJoins = 0;
        while (!stop.IsCancellationRequested)
        {
            if (TryConnect(stop) is not { } ends)
            {
                stop.WaitHandle.WaitOne(ReconnectDelay);
                continue;
            }
            // An Akka node answers only to the address that it advertises, which may be its name or its IP address. Try each in turn.
            HostPort[] candidates = [.. new[] { join, join with { Host = ends.Remote.ToString() } }.Distinct()];
            bool answered = JoinAndWork(candidates[unansweredJoins % candidates.Length], ends.Local, stop);
            if (answered || stop.IsCancellationRequested)
                continue;
            unansweredJoins++;
            if (unansweredJoins % candidates.Length == 0)
            {
                WarnOnce($"{join} does not let this worker join. Check that it is the coordinator's --listen or --advertise address, "
                    + "that the coordinator can reach this worker, and that both have TLS from one authority or neither has");
                stop.WaitHandle.WaitOne(RejoinDelay);
            }
        }
    }

    private static IPAddress AddressOf(EndPoint? end)
    {
        IPAddress address = ((IPEndPoint)end!).Address;
        return address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
    }

    /// <summary>
    /// Opens a trial connection to the coordinator and returns the addresses of its two ends, or null if that fails. The name is looked
    /// up each time, because its address may change.
    /// </summary>
    private (IPAddress Local, IPAddress Remote)? TryConnect(CancellationToken stop)
    {
        try
        {
            IPAddress[] addresses = Resolve();
            foreach (IPAddress address in addresses)
                CheckCoordinatorAddress(address);
            using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
            timeout.CancelAfter(node.Patience);
            using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            socket.ConnectAsync(addresses, join.Port, timeout.Token).AsTask().GetAwaiter().GetResult();
            return (AddressOf(socket.LocalEndPoint), AddressOf(socket.RemoteEndPoint));
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            if (!stop.IsCancellationRequested)
                WarnOnce($"Waiting for a coordinator at {join}: {(error is SocketException ? error.Message : "no answer")}");
            return null;
        }
    }

    /// <summary>Throws if this worker may not talk to a coordinator at the address, or could not be reached from there.</summary>
    private void CheckCoordinatorAddress(IPAddress address)
    {
        node.CheckAllowed(address, "--join");
        if (!IPAddress.IsLoopback(address) && node is { Advertise: null, Listen: { } listen }
            && IPAddress.IsLoopback(listen.ToEndPoint("--listen").Address))
        {
            throw new InputException($"--listen: a coordinator at {join} cannot reach {listen}. Leave --listen out, or give 0.0.0.0:PORT.");
        }
    }

    /// <summary>Joins the cluster and works until the coordinator is lost or the worker is stopped.</summary>
    /// <returns>Whether the coordinator ever replied.</returns>
    private bool JoinAndWork(HostPort coordinator, IPAddress local, CancellationToken stop)
    {
        ActorSystem system = ClusterNode.Start(node, node.Listen ?? new(local.ToString(), 0), () => local, [ClusterNode.WorkerRole], log);
        try
        {
            Cluster cluster = Cluster.Get(system);
            using var role = new WorkerRole(system, settings);
            cluster.JoinSeedNodes([ClusterNode.PeerAddress(system, coordinator)]);
            currentRole = role;
            WaitUntilLostOrStopped(role, cluster, stop);
            currentRole = null;
            if (stop.IsCancellationRequested && role.LastReply is { Closing: false })
                Leave(role, system);
            if (role.LastReply is { Closing: true })
                stop.WaitHandle.WaitOne(CoordinatorStopDelay);
            return role.LastReply is not null;
        }
        finally
        {
            // The next actor system may need the same port, so this one must have ended first.
            system.Terminate().Wait(ClusterNode.TerminationTimeout, CancellationToken.None);
        }
    }

    private void Leave(WorkerRole role, ActorSystem system)
    {
        if (!role.HandBack(node.Patience < MaxHandBackTime ? node.Patience : MaxHandBackTime))
        {
            WarnOnce($"Lost the coordinator at {join} while handing the pieces back");
            return;
        }
        CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.ClusterLeavingReason.Instance).Wait(MaxLeaveTime);
        LogLeft(log);
    }

    private void WaitUntilLostOrStopped(WorkerRole role, Cluster cluster, CancellationToken stop)
    {
        int repliesBefore = 0;
        TimeSpan silence = TimeSpan.Zero;
        bool joinLogged = false;
        while (!stop.WaitHandle.WaitOne(PollInterval))
        {
            // Silence is counted in polls and not read from a clock, so that a freeze of this process is not blamed on the coordinator.
            int replies = role.ReplyCount;
            silence = replies == repliesBefore ? silence + PollInterval : TimeSpan.Zero;
            repliesBefore = replies;
            if (role.IsReady && !joinLogged)
            {
                string address = ClusterNode.Describe(cluster.SelfAddress);
                string memory = MemoryLimit.Describe(settings.Memory);
                LogJoined(log, join, address, settings.Threads, memory);
                joinLogged = true;
                lastWarning = null;
            }
            if (role.LastReply is { Refusal.Length: > 0 } reply)
                WarnOnce(reply.Refusal);
            bool awaitsFirstReply = role.LastReply is null && !cluster.State.Members.IsEmpty;
            TimeSpan patience = awaitsFirstReply ? FirstReplyPatienceFactor * node.Patience : node.Patience;
            if (silence > patience || role.LastReply is { Closing: true } || cluster.IsTerminated)
            {
                if (role.LastReply is not null)
                    WarnOnce($"Lost the coordinator at {join}, and will join again");
                return;
            }
        }
    }

    /// <summary>Logs a warning unless it repeats the last one, so that a lasting trouble takes one line.</summary>
    private void WarnOnce(string trouble)
    {
        if (trouble == lastWarning)
            return;
        lastWarning = trouble;
        LogTrouble(log, trouble);
    }

    [LoggerMessage(12, LogLevel.Information, "Joined {Coordinator} as {Address} (threads: {Threads}, memory: {Memory})")]
    private static partial void LogJoined(ILogger log, HostPort coordinator, string address, int threads, string memory);

    [LoggerMessage(13, LogLevel.Information, "Handed its pieces back and left the cluster")]
    private static partial void LogLeft(ILogger log);

    [LoggerMessage(14, LogLevel.Warning, "{Trouble}")]
    private static partial void LogTrouble(ILogger log, string trouble);
}
