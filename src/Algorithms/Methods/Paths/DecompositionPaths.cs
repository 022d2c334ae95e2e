using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Paths;

/// <summary>The method <c>decomposition</c>: d-MPs by splitting the state space around one routing after another.</summary>
/// <remarks>
/// In a box of state vectors whose top carries the demand, take the states that a routing needs and lower them as far as the box
/// allows. No other vector above that one is minimal, and the rest of the box falls into disjoint boxes, as in the state-space
/// decomposition of Doulliez and Jamoulle. The vector is a d-MP if no state of it can be lowered at all. The boxes are disjoint, so
/// there are no duplicates and memory is bounded.
/// <para>
/// It works on states and never counts units of flow, so it suits large or finely divided capacities and demands, above all with a
/// budget or commodities, where <c>diagram</c> does not apply. It takes any network. It costs a routing for each box and for each
/// link that the box's vector uses, and there can be many more boxes than d-MPs.
/// </para>
/// </remarks>
[WireName("paths-decomposition")]
internal sealed record DecompositionPaths([property: WireName("problem")] Problem Problem) : Search
{
    public const string Name = "decomposition";
    private const double MostBoxes = 1e11;

    public static void Find(Listing listing, Session session) =>
        session.List("the search for d-MPs", new DecompositionPaths(listing.Problem), SearchTree.Whole, listing);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var boxes = new Boxes(Problem, context.Cancellation);
        if (SearchTree.IsWhole(piece) && InfeasibilityGuard.StateVectors(Problem) > MostBoxes && boxes.Estimate(context.Cancellation) > MostBoxes)
        {
            throw new LimitException("there are far too many d-MPs to search for. For the reliability, try `flowrel estimate`"
                + (Problem.IsPlain ? "; for their number, `flowrel paths --count`." : "."));
        }
        return boxes.Run(piece, context, 3_000_000);
    }

    private sealed class Boxes(Problem problem, CancellationToken cancellation) : SearchTree(problem.Links.Length)
    {
        private readonly Routing routing = Routing.For(problem, cancellation);
        private readonly ushort[] lows = new ushort[problem.Links.Length];
        private readonly ushort[] highs = [.. problem.Links.Select(link => (ushort)(link.Capacities.Length - 1))];
        private readonly ushort[] vector = new ushort[problem.Links.Length];
        private readonly List<Pivot[]> splits = [];
        private long boxes, candidates;

        protected override long Open(int depth)
        {
            boxes += Retracing ? 0 : 1;
            // A box must split the same way in whichever piece opens it.
            routing.Forget();
            if (!Carries(highs))
                return 0;
            routing.Needs(vector);
            for (int link = 0; link < vector.Length; link++)
                vector[link] = Math.Max(vector[link], lows[link]);
            List<Pivot> pivots = [];
            for (int link = 0; link < vector.Length; link++)
            {
                if (Lower(link) > lows[link])
                    pivots.Add(new(link, lows[link], vector[link], highs[link]));
            }
            if (!Retracing)
                Verify();
            splits.RemoveRange(depth, splits.Count - depth);
            splits.Add([.. pivots]);
            return pivots.Count;
        }

        protected override bool Take(int depth, long choice)
        {
            foreach (Pivot pivot in splits[depth].AsSpan(0, (int)choice))
                lows[pivot.Link] = pivot.State;
            highs[splits[depth][choice].Link] = (ushort)(splits[depth][choice].State - 1);
            return true;
        }

        protected override void Undo(int depth, long choice)
        {
            foreach (Pivot pivot in splits[depth])
                (lows[pivot.Link], highs[pivot.Link]) = (pivot.Low, pivot.High);
        }

        protected override Tally Counts() => new Tally().Count("subsets", boxes).Count("candidates", candidates);

        /// <summary>Bisects for the lowest state of a link that the box allows and that still carries the demand.</summary>
        private ushort Lower(int link)
        {
            int low = lows[link], high = vector[link];
            // Most often the state cannot fall at all, so the first try is just below it.
            for (int tried = high - 1; low < high; tried = (low + high) / 2)
            {
                vector[link] = (ushort)tried;
                (low, high) = Carries(vector) ? (low, tried) : (tried + 1, high);
            }
            return vector[link] = (ushort)high;
        }

        private void Verify()
        {
            candidates++;
            for (int link = 0; link < vector.Length; link++)
            {
                if (vector[link] == 0 || vector[link] > lows[link])
                    continue;
                vector[link]--;
                bool spare = Carries(vector);
                vector[link]++;
                if (spare)
                    return;
            }
            Vectors.Add(vector);
        }

        private bool Carries(ushort[] states)
        {
            cancellation.ThrowIfCancellationRequested();
            long before = routing.Steps;
            bool carries = routing.Carries(states);
            Steps += routing.Steps - before;
            return carries;
        }
    }

    private readonly record struct Pivot(int Link, ushort Low, ushort State, ushort High);
}
