using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>One link in an order in which links are given their flows, and what conservation then allows on it.</summary>
/// <remarks>
/// A node's excess is what has come in so far less what has gone out. After this step, the links still to come must be able to
/// even it out. No more than the demand passes any node of an acyclic flow, so no excess is larger than that either way.
/// </remarks>
internal sealed class FlowStep
{
    public FlowStep(DirectedArcs ways, int link)
    {
        List<int> nodes = [];
        Link = link;
        Crossings = new (int, int)[ways.Exists((2 * link) + 1) ? 2 : 1];
        for (int back = 0; back < Crossings.Length; back++)
            Crossings[back] = (Place(ways.Tails[(2 * link) + back]), Place(ways.Heads[(2 * link) + back]));
        Ends = new End[nodes.Count];
        for (int end = 0; end < Ends.Length; end++)
            Ends[end].Node = nodes[end];

        int Place(int node)
        {
            if (!nodes.Contains(node))
                nodes.Add(node);
            return nodes.IndexOf(node);
        }
    }

    public int Link { get; }

    /// <summary>The two to four nodes that the link touches.</summary>
    public End[] Ends { get; }

    /// <summary>Each way across the link, by positions in <see cref="Ends"/>.</summary>
    public (int Tail, int Head)[] Crossings { get; }

    /// <summary>The most flow on the link.</summary>
    public long Top { get; private set; }

    /// <summary>Sets the limits of steps in their order, for the given most flow on each link.</summary>
    public static void Limit(FlowStep[] steps, long[] tops, int nodes, long demand)
    {
        var rooms = new Room[nodes];
        Array.Fill(rooms, new Room { OutLost = 3 * demand, InLost = 3 * demand });
        for (int i = steps.Length - 1; i >= 0; i--)
        {
            FlowStep step = steps[i];
            step.Top = Math.Min(tops[step.Link], demand);
            for (int at = 0; at < step.Ends.Length; at++)
            {
                ref End end = ref step.Ends[at];
                ref Room room = ref rooms[end.Node];
                (end.Least, end.Most) = (-Math.Min(room.In, demand), Math.Min(room.Out, demand));
                end.MostToTake = room.In == 0 ? long.MinValue : Math.Min(room.Out - room.OutLost, demand) - 1;
                end.LeastToGive = room.Out == 0 ? long.MaxValue : 1 - Math.Min(room.In - room.InLost, demand);

                long into = 0, outOf = 0;
                foreach ((int tail, int head) in step.Crossings)
                    (into, outOf) = (head == at ? step.Top : into, tail == at ? step.Top : outOf);
                (room.In, room.Out) = (Math.Min(room.In + into, 2 * demand), Math.Min(room.Out + outOf, 2 * demand));
                room.OutLost = into > 0 ? Math.Min(room.OutLost, outOf) : room.OutLost;
                room.InLost = outOf > 0 ? Math.Min(room.InLost, into) : room.InLost;
            }
        }
    }

    /// <summary>A bit for each end whose excess this link must change. With none, the link may stay empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Unsettled(ReadOnlySpan<long> excess)
    {
        int unsettled = 0;
        End[] ends = Ends;
        for (int end = 0; end < ends.Length; end++)
            unsettled |= (excess[end] < ends[end].Least | excess[end] > ends[end].Most ? 1 : 0) << end;
        return unsettled;
    }

    /// <summary>The amounts above 0 that may cross one way. There are none if the least is above the most.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (long Least, long Most) Amounts(int back, ReadOnlySpan<long> excess, int unsettled)
    {
        (int tail, int head) = Crossings[back];
        ref End from = ref Ends[tail], to = ref Ends[head];
        return (unsettled & ~((1 << tail) | (1 << head))) != 0 ? (1, 0) : (
            Math.Max(1, Math.Max(excess[tail] - from.Most, to.Least - excess[head])),
            Math.Min(Top, Math.Min(excess[tail] - from.Least, to.Most - excess[head])));
    }

    /// <summary>A node, and what its excess means once this step is made.</summary>
    internal struct End
    {
        public int Node;
        public long Least;
        public long Most;

        /// <summary>With a larger excess, no later link brings flow in.</summary>
        public long MostToTake;

        /// <summary>With a smaller excess, no later link takes flow out.</summary>
        public long LeastToGive;
    }

    /// <summary>What later links can bring and take, and the least of the one that is lost when a link is used for the other.</summary>
    private struct Room
    {
        public long In, Out, InLost, OutLost;
    }
}
