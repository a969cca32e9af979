// Plays two peers against each other with every kind of call, and counts what the frames allocate.
using System;
using System.Threading;
using Earshot;

using var red = new Peer("origin=-100,-100", "world=200x200", "position=-10,-20", "thread=1");
using var blue = new Peer("join=" + red.Address, "position=5,5");
byte[] word = "word"u8.ToArray();
float[] sound = new float[960];
var kinds = new bool[32];
ulong dog = red.Spawn(-11, -21, word, persistent: true);
red.SetPose(2, 1);
red.SetState("Zoë");
red.JoinGroup("équipe", "secret");
red.SetShared("round", word);
bool isInGroup = false, hasGroupMessage = false;

void PlayFrame()
{
    Thread.Sleep(10);
    red.Move(-10, -20);
    red.MoveEntity(dog, -11, -21);
    red.SayToGroup("équipe", word);
    red.Say(word);
    red.SendVoice(sound);
    blue.MixVoice(sound);
    blue.Poll();
    foreach (ref readonly Event news in blue.Events())
    {
        kinds[(int)news.Kind] = true;
        if (news.Kind != EventKind.Message) continue;
        Expect(news.Data.SequenceEqual(word) && news.Peer == red.Id);
        if (!hasGroupMessage) hasGroupMessage = news.GetGroup() == "équipe";
    }
    foreach (ref readonly Avatar avatar in blue.View()) Expect(avatar.Id == red.Id && avatar.X == -10);
    foreach (ref readonly Entity entity in blue.Entities()) Expect(entity.Id == dog && entity.Y == -21);
    Expect(blue.Objects().Count == 0 && blue.Talkers().IsEmpty && blue.Position().X == 5);
}

while (!hasGroupMessage || blue.Entities().Count == 0 || blue.View().Count == 0 || blue.View()[0].State.IsEmpty)
{
    PlayFrame();
    if (isInGroup || !kinds[(int)EventKind.Joined]) continue;
    blue.JoinGroup("équipe", "secret");
    isInGroup = true;
}

long before = GC.GetAllocatedBytesForCurrentThread();
for (int frame = 0; frame < 100; frame++) PlayFrame();
long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
Console.WriteLine($"allocated {allocated}");

Avatar seen = blue.View()[0];
Console.WriteLine($"avatar {seen.Y} {seen.Height} {seen.State.Length} {seen.IsVerified} {seen.Role} {seen.GetName() is null}");
Entity pet = blue.Entities()[0];
Console.WriteLine($"entity {pet.Owner == red.Id} {pet.IsPersistent} {pet.State.Length}");
Console.WriteLine($"shared {blue.Shared()[0].GetKey()} {blue.Shared()[0].Setter == red.Id}");
Console.WriteLine($"group {blue.Groups()[0].Members[0] == red.Id} {blue.Setting("origin")}");
try { blue.Move(101, 0); }
catch (BadInputException refusal) { Console.WriteLine(refusal.Message); }
blue.Dispose();
try { blue.Poll(); }
catch (ObjectDisposedException) { Console.WriteLine("disposed"); }

static void Expect(bool holds)
{
    if (!holds) throw new InvalidOperationException();
}
