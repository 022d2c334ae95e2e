namespace Flowrel.Methods.Design;

/// <summary>A range of a batch's choices, halved down to single ones, with the picks that each link has somewhere in the range.</summary>
/// <remarks>
/// In one sample, all choices of a range work if the lowest states of those picks do, and all fail if the highest do. So most samples are
/// decided for the whole batch at the root, and the others only go down where the choices differ.
/// </remarks>
internal sealed class ChoiceTree
{
    /// <summary>The tree of a whole batch.</summary>
    public ChoiceTree(ChoiceBatch batch)
        : this(batch, 0, batch.Changes.Length, Arrays.Range(batch.Centre.Length))
    {
    }

    /// <param name="positions">The links that have more than one pick in the enclosing range.</param>
    private ChoiceTree(ChoiceBatch batch, int first, int end, int[] positions)
    {
        First = first;
        End = end;
        ILookup<int, int> changed = batch.Changes[first..end].SelectMany(changes => changes).ToLookup(c => c.Position, c => c.Pick);
        Links = Array.ConvertAll(positions, position => (position, PicksOf(position)));
        int[] varying = [.. Links.Where(link => link.Picks.Length > 1).Select(link => link.Position)];
        int middle = (first + end) / 2;
        Halves = varying.Length == 0 ? [] : [new(batch, first, middle, varying), new(batch, middle, end, varying)];

        int[] PicksOf(int position)
        {
            IEnumerable<int> picks = changed[position];
            bool isChangedInAll = picks.Count() == end - first;
            return [.. (isChangedInAll ? picks : picks.Append(batch.Centre[position])).Distinct()];
        }
    }

    /// <summary>The number of its first choice.</summary>
    public int First { get; }

    /// <summary>The number after that of its last choice.</summary>
    public int End { get; }

    /// <summary>The links whose pick the enclosing range left open, each with its picks in this range.</summary>
    public (int Position, int[] Picks)[] Links { get; }

    /// <summary>Empty if all its choices are the same.</summary>
    public ChoiceTree[] Halves { get; }
}
