using Akka.Cluster;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>
/// Tracks the cluster's members, and decides which workers are lost. It reads no clock: time passes only in <see cref="Advance"/>.
/// </summary>
/// <param name="patience">The seconds for which a worker may be silent.</param>
internal sealed class Membership(double patience)
{
    /// <summary>
    /// The most patience with a worker that is leaving. It holds no pieces, and if it has died, no other can join until it is removed.
    /// </summary>
    private const double LeavingPatienceSeconds = 5;

    /// <summary>A node that is still starting gets this many times the patience, on top of the usual, for its first heartbeat.</summary>
    private const int StartUpGraceFactor = 2;

    /// <summary>
    /// A worker that still sends heartbeats is lost when other nodes have not reached it for this many times the patience. It is longer
    /// than the wait for a silent worker, so that if the other node is the one at fault, that is removed first.
    /// </summary>
    private const int UnreachablePatienceFactor = 3;

    private readonly Dictionary<string, MemberState> members = [];

    /// <summary>Notes a heartbeat. False if its sender is not yet a member, or no longer one.</summary>
    public bool NoteHeartbeat(Hello heartbeat)
    {
        if (!members.TryGetValue(heartbeat.Worker, out MemberState? member) || member.Lost)
            return false;
        member.SilentSeconds = 0;
        member.Leaving |= heartbeat.Leaving;
        return true;
    }

    public string AddressOf(string id) => members[id].Node.Address;

    /// <summary>Moves time on, and returns the members that have been lost meanwhile.</summary>
    /// <param name="nodes">The members that Akka's gossip lists now.</param>
    /// <returns>Each lost member with the cause, or with null if it left of its own accord.</returns>
    public List<(NodeInfo Node, string? Cause)> Advance(IReadOnlyList<NodeInfo> nodes, double seconds)
    {
        List<(NodeInfo, string?)> lost = [];
        foreach (string id in members.Keys.Except(nodes.Select(node => node.Id)).ToList())
        {
            if (members.Remove(id, out MemberState? gone) && !gone.Lost)
                lost.Add((gone.Node, null));
        }
        foreach (NodeInfo node in nodes)
        {
            MemberState member = Update(node, seconds);
            if (member.Lost || node.Roles.Contains(ClusterNode.CoordinatorRole) || CauseOfLoss(member) is not { } cause)
                continue;
            member.Lost = true;
            lost.Add((node, member.Leaving ? null : cause));
        }
        return lost;
    }

    /// <summary>The members as the API shows them.</summary>
    public ClusterMember[] Describe(IReadOnlyDictionary<string, WorkerState> workers) =>
        [.. members.Values.Select(member => Describe(member, workers.GetValueOrDefault(member.Node.Id)))];

    private static ClusterMember Describe(MemberState member, WorkerState? worker) =>
        new(member.Node.Address, member.Node.Roles, StatusOf(member, worker), worker?.PiecesFinished ?? 0, worker?.Leases.Count ?? 0)
        {
            Threads = worker?.Threads,
            Memory = worker?.Memory,
        };

    private static string StatusOf(MemberState member, WorkerState? worker)
    {
        NodeInfo node = member.Node;
        if (member.Lost)
            return "down";
        if (member.Leaving || node.Status is MemberStatus.Leaving or MemberStatus.Exiting)
            return "leaving";
        if (node.Unreachable)
            return "unreachable";
        if (worker is { Refusal.Length: > 0 })
            return "incompatible";
        bool ready = worker is { Ready: true } || !node.Roles.Contains(ClusterNode.WorkerRole);
        return node.Status == MemberStatus.Up && ready ? "up" : "joining";
    }

    private MemberState Update(NodeInfo node, double seconds)
    {
        if (!members.TryGetValue(node.Id, out MemberState? member))
        {
            member = new MemberState(node) { SilentSeconds = -StartUpGraceFactor * patience };
            members.Add(node.Id, member);
        }
        member.Node = node;
        member.SilentSeconds += seconds;
        member.UnreachableSeconds = node.Unreachable ? member.UnreachableSeconds + seconds : 0;
        return member;
    }

    /// <summary>Why a worker must be given up, or null if it may stay.</summary>
    private string? CauseOfLoss(MemberState member)
    {
        if (member.UnreachableSeconds > UnreachablePatienceFactor * patience)
            return "other nodes cannot reach it";
        double allowedSilence = member.Leaving ? Math.Min(patience, LeavingPatienceSeconds) : patience;
        return member.SilentSeconds > allowedSilence || member.Node.Status == MemberStatus.Down ? "it does not answer" : null;
    }

    /// <summary>What Akka's gossip says of a node.</summary>
    public sealed record NodeInfo(string Id, string Address, IReadOnlyList<string> Roles, MemberStatus Status, bool Unreachable);

    private sealed class MemberState(NodeInfo node)
    {
        public NodeInfo Node { get; set; } = node;

        /// <summary>The time since its last heartbeat. It starts below zero, to allow for the start.</summary>
        public double SilentSeconds { get; set; }

        /// <summary>The time for which some node has been unable to reach it.</summary>
        public double UnreachableSeconds { get; set; }

        public bool Leaving { get; set; }

        /// <summary>Whether it has been given up. Gossip lists it for a while longer.</summary>
        public bool Lost { get; set; }
    }
}
