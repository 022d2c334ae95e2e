using System.Collections.Immutable;
using Akka.Actor;
using Akka.Cluster.Sharding;

namespace Flowrel.Messages;

/// <summary>The sharded workers: a shard for each worker process, and in it an entity for each job that has pieces there.</summary>
/// <remarks>
/// A shard stays on the node that claimed it. Moving shards to even out their number would abort pieces that have run for minutes,
/// and would give a machine of 64 threads no more than one of 2; so the coordinator balances pieces, and never shards.
/// </remarks>
internal sealed class WorkerShards : IMessageExtractor, IShardAllocationStrategy
{
    /// <summary>Starts this node's shard region.</summary>
    /// <param name="entity">Null on a node that runs no pieces. Such a node still needs a region, to host Akka's shard coordinator.</param>
    public static IActorRef Start(ActorSystem system, Props? entity)
    {
        var shards = new WorkerShards();
        return ClusterSharding.Get(system).Start(
            "workers", entity ?? Props.Create(() => new DiscardingEntity()), ClusterShardingSettings.Create(system), shards, shards,
            PoisonPill.Instance);
    }

    public string? EntityId(object message) => message switch
    {
        Assignment assignment => assignment.Job,
        ShardClaim => "claim",
        _ => null,
    };

    public object EntityMessage(object message) => message;

    public string? ShardId(object message) => (message as Assignment)?.Worker ?? (message as ShardClaim)?.Worker;

    public string ShardId(string entityId, object? messageHint = null) => ShardId(messageHint!)!;

    /// <summary>Puts a shard on the node that first sends to it, which is the worker with its <see cref="ShardClaim"/>.</summary>
    public Task<IActorRef> AllocateShard(
        IActorRef requester, string shardId, IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations) =>
        Task.FromResult(requester);

    public Task<IImmutableSet<string>> Rebalance(
        IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations, IImmutableSet<string> rebalanceInProgress) =>
        Task.FromResult<IImmutableSet<string>>([]);

    /// <summary>Discards an assignment for a worker that has just gone. The lease ends when the coordinator notices that.</summary>
    private sealed class DiscardingEntity : UntypedActor
    {
        protected override void OnReceive(object message) => Context.Stop(Self);
    }
}
