using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>One way in which the shared draws turn out. In it, the links' own states are independent.</summary>
/// <param name="Happened">The disturbances that happen. Any other that makes a difference then does not.</param>
internal sealed record DrawCase(int[] Happened, double Probability);

/// <summary>The likely ways in which the shared draws of a timeline turn out.</summary>
/// <remarks>
/// The draws are decided from the last to the first. One is left undecided if later disturbances have hit all its links for certain, so
/// n storms over the same links make n + 1 cases. The likeliest branch that is still open is always followed next.
/// </remarks>
/// <param name="Unlisted">The probability of all other ways.</param>
internal sealed record DrawCases(DrawCase[] Listed, double Unlisted)
{
    /// <summary>The most cases that a caller may ask for, and the most branches to keep open. Both bound the memory.</summary>
    public const int MaxCount = 1 << 16, MaxBranches = 1 << 20;

    /// <summary>Besides two for each draw, a case's term passes through a product and a compensated sum.</summary>
    private const int RoundingsOfSum = 4;

    private static readonly DrawCases Certain = new([new([], 1)], 0);

    /// <summary>The largest relative error that weighing and summing the cases of a timeline adds.</summary>
    public static double RoundingErrorOf(Timeline timeline) =>
        timeline.SharedDraws.Length == 0 ? 0 : RoundingError.Unit * ((2 * timeline.SharedDraws.Length) + RoundingsOfSum);

    /// <summary>Lists at least one case, and at most so many.</summary>
    /// <param name="open">The draws that make a difference, ascending.</param>
    /// <param name="floor">A branch that is no likelier than this is not followed.</param>
    public static DrawCases List(Timeline timeline, int[] open, int maxCount, double floor, CancellationToken cancellation) =>
        open.Length == 0 ? Certain : new Lister(timeline, open).List(maxCount, floor, cancellation);

    /// <summary>The draws after a position are decided.</summary>
    /// <param name="Happened">Those of them that happen, as positions among the open draws.</param>
    private sealed record Branch(int Next, int[] Happened, double Probability);

    private sealed class Lister
    {
        private readonly int[] open;
        private readonly double[] chances, misses;

        /// <summary>For each open draw, the exposed links that it may hit, and those that it then hits for certain.</summary>
        private readonly List<int>[] reached, governed;

        /// <summary>For each exposed link, whether a disturbance that happens in the present branch governs it.</summary>
        private readonly bool[] isGoverned;

        private readonly PriorityQueue<Branch, double> branches = new();
        private CompensatedSum unlisted;

        public Lister(Timeline timeline, int[] open)
        {
            this.open = open;
            chances = Array.ConvertAll(open, timeline.SharedChance);
            misses = Array.ConvertAll(chances, chance => ProblemEvent.Complement(chance));
            reached = Arrays.Create(open.Length, _ => new List<int>());
            governed = Arrays.Create(open.Length, _ => new List<int>());
            isGoverned = new bool[timeline.ExposedLinks.Length];
            foreach ((int link, ExposedLink exposed) in timeline.ExposedLinks.Index())
            {
                foreach (Hit hit in exposed.Hits)
                {
                    int draw = Array.BinarySearch(open, hit.Disturbance);
                    if (draw >= 0)
                        reached[draw].Add(link);
                    if (draw >= 0 && hit.Chance == 1)
                        governed[draw].Add(link);
                }
            }
        }

        public DrawCases List(int maxCount, double floor, CancellationToken cancellation)
        {
            List<DrawCase> listed = [Follow(new(open.Length - 1, [], 1), floor)];
            while (listed.Count < maxCount && branches.TryDequeue(out Branch? branch, out _))
            {
                cancellation.ThrowIfCancellationRequested();
                listed.Add(Follow(branch, floor));
            }
            foreach ((Branch branch, _) in branches.UnorderedItems)
                unlisted.Add(branch.Probability);
            return new([.. listed], unlisted.Value);
        }

        /// <summary>Decides each further draw the likelier way, and keeps the other ways for later.</summary>
        private DrawCase Follow(Branch branch, double floor)
        {
            (int next, int[] happened, double probability) = branch;
            Array.Clear(isGoverned);
            foreach (int draw in happened)
                Govern(draw);
            for (int draw = next; draw >= 0; draw--)
            {
                if (reached[draw].TrueForAll(link => isGoverned[link]))
                    continue;
                bool isLikely = chances[draw] > misses[draw];
                double other = Underflow.Product(probability, Math.Min(chances[draw], misses[draw]));
                if (other > floor && branches.Count < MaxBranches)
                    branches.Enqueue(new(draw - 1, isLikely ? happened : [.. happened, draw], other), -other);
                else
                    unlisted.Add(other);
                probability = Underflow.Product(probability, Math.Max(chances[draw], misses[draw]));
                if (!isLikely)
                    continue;
                happened = [.. happened, draw];
                Govern(draw);
            }
            return new(Array.ConvertAll(happened, draw => open[draw]), probability);
        }

        private void Govern(int draw)
        {
            foreach (int link in governed[draw])
                isGoverned[link] = true;
        }
    }
}
