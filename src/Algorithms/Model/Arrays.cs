namespace Flowrel;

/// <summary>
/// The few things that every run does with numbers in bulk. LINQ over value types cannot be compiled ahead of time, and each
/// operator that a run uses costs it about a millisecond of start-up, so the path of a plain analysis keeps to loops and to these.
/// </summary>
internal static class Arrays
{
    /// <summary>0, 1, 2, and so on below the count.</summary>
    public static int[] Range(int count) => Create(count, i => i);

    public static T[] Create<T>(int count, Func<int, T> make)
    {
        var items = new T[count];
        for (int i = 0; i < count; i++)
            items[i] = make(i);
        return items;
    }

    /// <summary>Each item once, in order of first appearance. For short lists: it compares all pairs.</summary>
    public static T[] Distinct<T>(T[] items) =>
        Array.ConvertAll(Array.FindAll(Range(items.Length), i => Array.IndexOf(items, items[i]) == i), i => items[i]);

    public static T[] Flatten<T>(T[][] groups)
    {
        int count = 0;
        foreach (T[] group in groups)
            count += group.Length;
        var items = new T[count];
        for (int i = groups.Length - 1; i >= 0; i--)
            Array.Copy(groups[i], 0, items, count -= groups[i].Length, groups[i].Length);
        return items;
    }
}
