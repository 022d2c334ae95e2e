using System.Collections;
using System.Numerics;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel;

/// <summary>What the questions for d-MPs and for d-MCs share.</summary>
public abstract record VectorsRequest : Request<VectorsResult>
{
    private protected VectorsRequest()
    {
    }

    /// <summary>Whether to give only how many there are.</summary>
    public bool Count { get; init; }

    /// <summary>
    /// Whether to give the minimal paths or cuts of the graph, whatever its capacities. When streamed, each is a vector with 1
    /// for its members and 0 for the rest.
    /// </summary>
    public bool Binary { get; init; }

    /// <summary>The most vectors that a level of the result lists; one with more gives only its count. Streams ignore it.</summary>
    public long? Most { get; init; }

    /// <summary>Whether the vectors are maximal ones that fail, and not minimal ones that work.</summary>
    private protected abstract bool AreCuts { get; }

    private protected sealed override bool UsesOnlyTheGraph => Binary;

    internal override void Check(Network network)
    {
        base.Check(network);
        if (Most < 0)
            throw new InputException($"\"most\" is {Most}. Give 0 or more.");
        if (Binary && (Demands is { Count: > 0 } || Commodities is not null || Budget is not null))
            throw new InputException("--binary looks only at the graph. Leave out --demand, --commodities and --budget.");
        if (Binary && Scale is not null)
            throw new InputException("--binary looks only at the graph. Leave out --scale.");
        if (Binary)
            Validation.Check(Graph(network));
    }

    internal sealed override VectorsResult Answer(Network network, Session session)
    {
        PreparedNetwork prepared = Binary ? new(Graph(network)) : PreparedNetwork.For(network, this);
        IReadOnlyList<Demand> demands = DemandLevels.For(prepared, this).Demands;
        string[] ids = [.. prepared.Components.Select(component => component.Id)];
        BigInteger held = 0;
        Listing[] levels = [.. demands.Select(ListingAt)];

        string method = Find(levels, session with { TimeoutAdvice = Count ? "try another --method" : "only count them with --count" });
        VectorList?[] lists = [.. levels.Select((level, i) => level.Kept is { } rows ? new VectorList(Block(demands[i], rows)) : null)];
        return new VectorsResult
        {
            Method = method,
            Components = ids,
            Levels = Binary ? [] : [.. levels.Select((level, i) => new VectorsLevel(demands[i], level.Count, lists[i]))],
            Count = Binary ? levels[0].Count : null,
            Sets = Binary ? lists[0]?.Select(vector => ids.Where((_, i) => vector[i] == 1).ToArray()).ToArray() : null,
            Abridged = !Count && session.Output is null && lists.Contains(null),
        };

        Listing ListingAt(Demand demand)
        {
            Problem problem = prepared.At(demand).WithoutEvents();
            if (Count)
                return Listing.Counted(problem);
            if (session.Output is { } output)
                return Listing.Streamed(problem, rows => output(Block(demand, rows)));
            return Listing.Held(problem, Reserve, Most);
        }

        VectorBlock Block(Demand demand, VectorRows states)
        {
            VectorBlock block = prepared.ToVectors(demand, states, restAtTop: AreCuts);
            if (!(Binary && AreCuts))
                return block;
            // The members of a cut are the components that are down.
            var members = new VectorRows(ids.Length, block.Count);
            Span<ushort> from = block.States.Cells, to = members.Append(block.Count);
            for (int cell = 0; cell < to.Length; cell++)
                to[cell] = (ushort)(1 - from[cell]);
            return new VectorBlock(demand, block.Capacities, members);
        }

        // The limit allows for the caller, who will hold a decimal for each capacity.
        void Reserve(BigInteger more)
        {
            held += more;
            if (held * ids.Length > Math.Min(session.Memory / sizeof(decimal), int.MaxValue / sizeof(ushort)))
            {
                throw new LimitException(
                    Invariant($"{held:N0} vectors or more do not fit in {MemoryLimit.Describe(session.Memory)} of memory. ")
                    + "Write them to a file with --output, or count them with --count.");
            }
        }
    }

    /// <summary>Fills the listings, and returns the name of the method that did.</summary>
    /// <param name="levels">With <see cref="Binary"/>, one level: demand 1 on the graph with the states 0 and 1 everywhere.</param>
    internal abstract string Find(IReadOnlyList<Listing> levels, Session session);

    /// <summary>The network whose 1-MPs and 1-MCs are the minimal paths and cuts of this one's graph.</summary>
    private static Network Graph(Network network)
    {
        decimal[] capacities = [0, 1];
        double[] probabilities = [0.5, 0.5];
        return new Network
        {
            Edges = [.. network.Edges.Select(edge => new Edge(edge.Id, edge.From, edge.To, capacities, probabilities, edge.Directed))],
            Nodes = [.. network.Nodes.Select(node => new Component(node.Id, capacities, probabilities))],
            Places = network.Places,
            Sources = Shared(network.Sources, commodity => commodity.Sources),
            Sinks = Shared(network.Sinks, commodity => commodity.Sinks),
            Demand = 1,
        };

        // A graph has one set of sources and one of sinks, so all commodities must agree on them.
        Terminal[] Shared(IReadOnlyList<Terminal> usual, Func<Commodity, IReadOnlyList<Terminal>> own)
        {
            string[][] sides = [.. network.Commodities.Select(own).Select(side => side.Count > 0 ? side : usual).DefaultIfEmpty(usual)
                .Select(side => side.Select(terminal => terminal.Node).Order(StringComparer.Ordinal).ToArray())];
            return sides.All(side => side.SequenceEqual(sides[0]))
                ? [.. sides[0].Select(node => new Terminal(node))]
                : throw new InputException(
                    "--binary needs the same sources and sinks for all commodities. Use a file with one of them, or leave it out.");
        }
    }

    /// <summary>A block as a list, which makes each vector only when it is read.</summary>
    private sealed class VectorList(VectorBlock block) : IReadOnlyList<IReadOnlyList<decimal>>
    {
        public int Count => block.Count;

        public IReadOnlyList<decimal> this[int index] => block[index];

        public IEnumerator<IReadOnlyList<decimal>> GetEnumerator() => Enumerable.Range(0, Count).Select(i => block[i]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
