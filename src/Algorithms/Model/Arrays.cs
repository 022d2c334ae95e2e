namespace Flowrel;

/// <summary>The few things that every run does with arrays of numbers.</summary>
/// <remarks>
/// LINQ over value types cannot be compiled ahead of time, and each operator that a run uses adds about a millisecond to its start.
/// So the code that a plain analysis passes through uses loops and these instead.
/// </remarks>
internal static class Arrays
{
    /// <summary>The numbers from 0 to below the count.</summary>
    public static int[] Range(int count) => Create(count, i => i);

    /// <summary>An array whose items are made from their positions.</summary>
    public static T[] Create<T>(int count, Func<int, T> make)
    {
        var items = new T[count];
        for (int i = 0; i < count; i++)
            items[i] = make(i);
        return items;
    }

    /// <summary>Each item once, in order of first appearance. It compares all pairs, so it is for short arrays.</summary>
    public static T[] Distinct<T>(T[] items)
    {
        int[] firsts = Array.FindAll(Range(items.Length), i => Array.IndexOf(items, items[i]) == i);
        return Array.ConvertAll(firsts, i => items[i]);
    }

    /// <summary>The items of all groups, one group after another.</summary>
    public static T[] Flatten<T>(T[][] groups)
    {
        int count = 0;
        foreach (T[] group in groups)
            count += group.Length;
        var items = new T[count];
        int filled = 0;
        foreach (T[] group in groups)
        {
            Array.Copy(group, 0, items, filled, group.Length);
            filled += group.Length;
        }
        return items;
    }
}
